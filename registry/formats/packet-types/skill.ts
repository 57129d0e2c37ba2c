import type { TypeDefinition } from './definition.ts';
import { EXTENSION } from './extension.ts';

/** A SKILL.md, with the files that it refers to. */
export const skill = {
  ...EXTENSION,
  name: 'skill',
  label: 'Skill',
  noun: 'skill',
} as const satisfies TypeDefinition;
