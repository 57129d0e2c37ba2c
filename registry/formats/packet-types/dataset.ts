import type { TypeDefinition } from './definition.ts';

/** Tables and documents, to look things up in. */
export const dataset = {
  name: 'dataset',
  label: 'Data set',
  noun: 'data set',
  holds: 'data',
  keys: [],
  waives: [],
  ships: 'listed',
  installsAs: 'files',
} as const satisfies TypeDefinition;
