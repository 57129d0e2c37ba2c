import * as z from 'zod';
import { TARGETS } from '../vocabularies.ts';
import { openList } from './tolerant.ts';

export const COMPONENT_KINDS = [
  'skill',
  'command',
  'agent',
  'rule',
  'output_style',
  'hook',
  'mcp_server',
  'lsp_server',
  'monitor',
  'channel',
  'option',
  'script',
] as const;
export type ComponentKind = (typeof COMPONENT_KINDS)[number];

/** What a skill, a plugin or the like consists of, and what it would do. It is public even if the packet is paid. */
export const extensionSchema = z.object({
  works_in: z.array(openList(TARGETS)).describe('The declared targets or, without any, those that would load it.'),
  components: z.array(z.object({ kind: openList(COMPONENT_KINDS), name: z.string() })),
  commands: z
    .array(z.object({ started_by: z.string(), command: z.string() }))
    .describe('What a tool would run because of it. The inside of a script is not examined.'),
  hosts: z.array(z.string()).describe('Those that its servers, hooks and commands name.'),
  dependencies: z.array(z.object({ name: z.string().describe('seller/slug'), range: z.string() })),
  skill: z
    .object({ description: z.string(), instructions: z.string() })
    .nullable()
    .describe("A skill's SKILL.md, if anyone may download it."),
});
export type ExtensionFacts = z.infer<typeof extensionSchema>;
export type Dependency = ExtensionFacts['dependencies'][number];
