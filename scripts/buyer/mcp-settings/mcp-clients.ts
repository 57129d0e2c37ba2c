import { join, posix } from 'node:path';
import { installFields } from '../../../registry/formats/stored/install.ts';
import type { PublicManifest } from '../../../registry/formats/stored/record.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { installFolder } from '../../../registry/packet/extensions/install-folder.ts';
import { forCodex, type McpServer, OWN_FOLDER, VARIABLE } from '../../../registry/packet/extensions/mcp-variables.ts';
import type { Project } from '../project/project.ts';

interface McpClient {
  /** From the project's root. */
  file: string;
  /** Where in it the servers are. */
  keys: readonly string[];
  /** Whether the tool reads it only from the user's home folder. */
  isUserWide?: true;
  /** A server in the tool's own words. */
  entry(server: McpServer): object;
}

function mapTexts(
  { command, args, env, url, headers, ...rest }: McpServer,
  change: (text: string) => string,
): McpServer {
  const each = (record: Record<string, string> | undefined): typeof record =>
    record && Object.fromEntries(Object.entries(record).map(([key, text]) => [key, change(text)]));
  return {
    ...rest,
    command: command && change(command),
    args: args?.map(change),
    env: each(env),
    url: url && change(url),
    headers: each(headers),
  };
}

const asMcpJson = (server: McpServer): object => (server.url ? { ...server, type: server.type ?? 'http' } : server);
/** For a tool that has no words for a variable with a default. */
const withDefaults = (server: McpServer): McpServer =>
  mapTexts(server, (text) => text.replace(/\$\{\w+:-([^}]*)\}/g, '$1'));
const withEnvPrefix = ({ type: _type, ...server }: McpServer): McpServer =>
  mapTexts(withDefaults(server), (text) => text.replace(VARIABLE, (_, name) => `\${env:${name}}`));

const keys = ['mcpServers'];
const MCP_JSON: McpClient = { file: '.mcp.json', keys, entry: asMcpJson };

export const MCP_CLIENTS: Readonly<Record<Target, McpClient>> = {
  'claude-code': MCP_JSON,
  codebuddy: MCP_JSON,
  generic: MCP_JSON,
  cursor: { file: '.cursor/mcp.json', keys, entry: withEnvPrefix },
  codex: { file: '.codex/config.toml', keys: ['mcp_servers'], entry: (server) => forCodex(withDefaults(server)) },
  'gemini-cli': {
    file: '.gemini/settings.json',
    keys,
    entry: ({ type, url, ...server }) => ({ [type === 'sse' ? 'url' : 'httpUrl']: url, ...server }),
  },
  windsurf: {
    file: '.codeium/windsurf/mcp_config.json',
    keys,
    isUserWide: true,
    entry(server) {
      const { url, ...rest } = withEnvPrefix(server);
      return { serverUrl: url, ...rest };
    },
  },
  openclaw: {
    file: '.openclaw/openclaw.json',
    keys: ['mcp', 'servers'],
    isUserWide: true,
    entry: ({ type, ...server }) => ({
      ...server,
      transport: server.url && (type === 'sse' ? 'sse' : 'streamable-http'),
    }),
  },
  cortex: {
    file: '.snowflake/cortex/mcp.json',
    keys,
    isUserWide: true,
    entry: (server) => ({ type: server.url ? 'http' : 'stdio', ...server }),
  },
};

/** A server whose words for its own files lead to where they are installed. */
function locatedServer({ mcp: signed, assets }: PublicManifest, folder: string): McpServer {
  // A field that only a later version knows could start something that the buyer was not shown.
  const mcp = installFields.mcp.parse(signed) ?? {};
  const own = new Set(assets.map(({ original_filename }) => original_filename));
  const locate = (word: string): string =>
    own.has(posix.normalize(word)) ? `${folder}/${posix.normalize(word)}` : word;
  const server = { ...mcp, command: mcp.command && locate(mcp.command), args: mcp.args?.map(locate) };
  return mapTexts(server, (text) => text.replace(OWN_FOLDER, () => folder));
}

/** A release's server as it is written for a tool. Tools start a project's servers from its root, and the home folder's from anywhere. */
export function serverEntry(
  { root, isHome }: Project,
  manifest: PublicManifest,
  target: Target,
): { located: McpServer; entry: object } {
  const folder = installFolder(manifest, target);
  const located = locatedServer(manifest, isHome ? join(root, folder) : `./${folder}`);
  return { located, entry: MCP_CLIENTS[target].entry(located) };
}
