import type { RequirementId } from '../finding.ts';
import type { PacketFamily } from '../vocabularies.ts';

/**
 * All that sets one type of packet apart. It is plain data, so that a page or a buyer's command
 * can ask it without loading the validator.
 */
export interface TypeDefinition {
  /** The manifest's `type`. */
  name: string;
  /** As a heading or a choice has it. */
  label: string;
  /** As a sentence has it, after "a". */
  noun: string;
  /**
   * How it is read. Data is profiled as tables, and an extension is read as each agent tool would
   * load it. A type that holds nothing is all in its manifest, and its files only describe it.
   */
  holds: 'data' | 'extension' | 'nothing';
  /** The kind that it has unless it states another. Without one, the seller must choose. */
  kind?: { id: string; family: PacketFamily; label: string; description: string };
  /** Of the manifest's keys that are only for some types, those that it may have. */
  keys: readonly string[];
  /** The requirements that it is not held to. */
  waives: readonly RequirementId[];
  /**
   * With `listed`, each file needs an entry under `assets` and must be readable to its end. With
   * `folder`, the folder ships as it is: with its programs, and with files that are broken on purpose.
   */
  ships: 'listed' | 'folder';
  /**
   * What `install` makes of it: plain files, a folder among a tool's skills or its plugins, or an
   * entry in a tool's settings. Null if it cannot be installed.
   */
  installsAs: 'files' | 'skill' | 'plugin' | 'server' | null;
}
