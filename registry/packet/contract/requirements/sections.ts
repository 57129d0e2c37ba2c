import type { Requirement, Section } from '../requirement.ts';
import { agentSection } from './agents.ts';
import { assetSection } from './assets.ts';
import { claimSection } from './claims.ts';
import { contentSection } from './contents.ts';
import { freshnessSection } from './freshness.ts';
import { installSection } from './install.ts';
import { layoutSection } from './layout.ts';
import { manifestSection } from './manifest.ts';
import { offerSection } from './offer.ts';
import { provenanceSection } from './provenance.ts';
import { publicationSection } from './publication.ts';
import { rightsSection } from './rights.ts';
import { structureSection } from './structure.ts';

/** The seller standards, in the order that they are published. */
export const SECTIONS: readonly Section[] = [
  rightsSection,
  provenanceSection,
  publicationSection,
  freshnessSection,
  manifestSection,
  layoutSection,
  assetSection,
  contentSection,
  structureSection,
  offerSection,
  installSection,
  claimSection,
  agentSection,
];

export const REQUIREMENTS: readonly Requirement[] = SECTIONS.flatMap((section) => section.requirements);
