import type { TypeDefinition } from './definition.ts';
import { EXTENSION } from './extension.ts';

/** Standing instructions for an agent, in Markdown. */
export const rule = {
  ...EXTENSION,
  name: 'rule',
  label: 'Rule',
  noun: 'rule',
} as const satisfies TypeDefinition;
