import type { TypeDefinition } from './definition.ts';

/** What the types of extension have in common. Each starts from this. */
export const EXTENSION = {
  holds: 'extension',
  kind: {
    id: 'agent_extension.v1',
    family: 'WORKFLOW_SOP',
    label: 'Agent extension',
    description: 'A skill, rule, bundle, template, plugin or MCP server.',
  },
  keys: ['targets', 'install_map', 'entrypoint', 'requires'],
  waives: [],
  ships: 'folder',
  installsAs: 'skill',
} as const satisfies Partial<TypeDefinition>;
