import type { Dependency, ExtensionFacts } from '../../formats/stored/extension-facts.ts';
import type { Target } from '../../formats/vocabularies.ts';
import type { Place } from './place.ts';

/** What an agent tool would say of an extension as it loads it. */
export interface Observation {
  /** Whether the tool would refuse the packet, or drop a part of it with an error. */
  isFatal: boolean;
  place: Place;
  message: string;
  fix: string;
}

/** What reading an extension's files found. */
export interface Extension {
  facts: ExtensionFacts;
  /** Each with the targets that it was made for. */
  observations: (Observation & { targets: Target[] })[];
  /** Each item of `dependencies`. It lacks a `dependency` if it names another marketplace. */
  stated: { place: Place; dependency: Dependency | undefined }[];
}

/** A packet that another depends on, as the working tree or the ledger has it. */
export interface Peer {
  /** The one that buyers get. Missing if only the ledger could say which that is. */
  version: string | undefined;
  /** Why Claude Code's marketplace lacks it, if it does. */
  absence: string | undefined;
  isOpen: boolean;
  dependencies: readonly Dependency[];
}
