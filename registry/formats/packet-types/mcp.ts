import type { TypeDefinition } from './definition.ts';
import { EXTENSION } from './extension.ts';

/** One MCP server's entry. A server that is only an address or a command has no file. */
export const mcp = {
  ...EXTENSION,
  name: 'mcp',
  label: 'MCP server',
  noun: 'MCP server',
  keys: [...EXTENSION.keys, 'mcp'],
  waives: ['BUNDLE_PRIMARY_ASSET_PRESENT'],
  installsAs: 'server',
} as const satisfies TypeDefinition;
