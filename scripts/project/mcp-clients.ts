import { posix } from 'node:path';
import type { PublicManifest } from '../../registry/ledger/record.ts';
import type { Target } from '../../registry/schemas/vocabularies.ts';

export type McpServer = NonNullable<PublicManifest['mcp']>;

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

const VARIABLE = /\$\{([A-Za-z_]\w*)\}/g;
const OWN_FOLDER = /\$\{(?:CLAUDE|CODEBUDDY)_PLUGIN_ROOT\}/g;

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
const withEnvPrefix = ({ type: _type, ...server }: McpServer): McpServer =>
  mapTexts(server, (text) => text.replace(VARIABLE, (_, name) => `\${env:${name}}`));

/** Codex expands nothing, and has a setting of its own for each way in which a variable is passed on. */
function forCodex({ command, args, env = {}, url, headers = {} }: McpServer): object {
  const variableIn = (text: string): string | undefined => /^\$\{(\w+)\}$/.exec(text)?.[1];
  const table = (pairs: [string, string][]): object | undefined =>
    pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
  const passed = Object.keys(env).filter((name) => variableIn(env[name] ?? '') === name);
  const bearer = variableIn(headers.Authorization?.replace(/^Bearer (.*)|.*/, '$1') ?? '');
  const others = Object.entries(headers).filter(([name]) => !(bearer && name === 'Authorization'));
  return {
    command,
    args,
    env: table(Object.entries(env).filter(([name]) => !passed.includes(name))),
    env_vars: passed.length > 0 ? passed : undefined,
    url,
    bearer_token_env_var: bearer,
    http_headers: table(others.filter(([, text]) => !variableIn(text))),
    env_http_headers: table(
      others.flatMap(([name, text]) => (variableIn(text) ? [[name, variableIn(text) ?? '']] : [])),
    ),
  };
}

const keys = ['mcpServers'];
const MCP_JSON: McpClient = { file: '.mcp.json', keys, entry: asMcpJson };

export const MCP_CLIENTS: Readonly<Record<Target, McpClient>> = {
  'claude-code': MCP_JSON,
  codebuddy: MCP_JSON,
  generic: MCP_JSON,
  cursor: { file: '.cursor/mcp.json', keys, entry: withEnvPrefix },
  codex: { file: '.codex/config.toml', keys: ['mcp_servers'], entry: forCodex },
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
export function locatedServer({ mcp = {}, assets }: PublicManifest, folder: string): McpServer {
  const own = new Set(assets.map(({ original_filename }) => original_filename));
  const locate = (word: string): string =>
    own.has(posix.normalize(word)) ? `${folder}/${posix.normalize(word)}` : word;
  const server = { ...mcp, command: mcp.command && locate(mcp.command), args: mcp.args?.map(locate) };
  return mapTexts(server, (text) => text.replace(OWN_FOLDER, () => folder));
}

/** The environment variables that the user must set for it. */
export function variablesOf(server: McpServer): string[] {
  return [...new Set([...JSON.stringify(server).matchAll(VARIABLE)].map(([, name = '']) => name))];
}
