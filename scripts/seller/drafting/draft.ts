import type { CsvSettings } from '../../../registry/formats/written/csv-settings.ts';
import type { Source } from './source.ts';
import type { Values } from './values.ts';

/** A field as a descriptor has it. The dictionary keeps what fits of it. */
export interface DeclaredField {
  name: string;
  /** In the words of a Frictionless Table Schema. */
  type?: string | undefined;
  title?: string | undefined;
  description?: string | undefined;
  format?: string | undefined;
  constraints?: unknown;
}

export interface Resource {
  fields: DeclaredField[];
  csv?: CsvSettings | undefined;
}

/** A packet on its way from a source to a manifest. */
export interface Draft {
  /** seller/slug */
  name: string;
  source: Source;
  values: Values;
  /** The files that a descriptor names as the data, by path. */
  resources: Map<string, Resource>;
  /** What a descriptor says of columns, without saying in which file. */
  fieldsOfAnyTable: DeclaredField[];
}

/** Takes over what one kind of descriptor declares. Returns the descriptor's path, if the source has one. */
export type Importer = (draft: Draft) => Promise<string | undefined>;
