import type { Requirement, Section } from './requirement.ts';
import { agentSection } from './requirements/agents.ts';
import { assetSection } from './requirements/assets.ts';
import { claimSection } from './requirements/claims.ts';
import { contentSection } from './requirements/contents.ts';
import { freshnessSection } from './requirements/freshness.ts';
import { installSection } from './requirements/install.ts';
import { layoutSection } from './requirements/layout.ts';
import { manifestSection } from './requirements/manifest.ts';
import { offerSection } from './requirements/offer.ts';
import { provenanceSection } from './requirements/provenance.ts';
import { publicationSection } from './requirements/publication.ts';
import { rightsSection } from './requirements/rights.ts';
import { structureSection } from './requirements/structure.ts';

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
