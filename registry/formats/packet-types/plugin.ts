import type { TypeDefinition } from './definition.ts';
import { EXTENSION } from './extension.ts';

/** Components that a tool loads together, as Claude Code does. */
export const plugin = {
  ...EXTENSION,
  name: 'plugin',
  label: 'Plugin',
  noun: 'plugin',
  installsAs: 'plugin',
} as const satisfies TypeDefinition;
