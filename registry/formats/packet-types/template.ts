import type { TypeDefinition } from './definition.ts';
import { EXTENSION } from './extension.ts';

/** Files with blanks, for an agent to fill in. */
export const template = {
  ...EXTENSION,
  name: 'template',
  label: 'Template',
  noun: 'template',
} as const satisfies TypeDefinition;
