import type { TypeDefinition } from './definition.ts';
import { EXTENSION } from './extension.ts';

/** Several skills or rules that are installed together. */
export const bundle = {
  ...EXTENSION,
  name: 'bundle',
  label: 'Bundle',
  noun: 'bundle',
} as const satisfies TypeDefinition;
