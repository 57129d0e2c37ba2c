import type { DocumentProblem } from '../../base/yaml/document.ts';
import type { Seller } from '../../formats/stored/settings.ts';

/** A file that is either wholly usable or not at all. */
export interface ConfigFile<T> {
  value: T | undefined;
  problems: DocumentProblem[];
}

export type SellerFile = ConfigFile<Seller>;
