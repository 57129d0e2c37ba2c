import type { PublicManifest } from '../../formats/stored/record.ts';

export type McpServer = NonNullable<PublicManifest['mcp']>;

export const VARIABLE = /\$\{([A-Za-z_]\w*)\}/g;
export const OWN_FOLDER = /\$\{(?:CLAUDE|CODEBUDDY)_PLUGIN_ROOT\}/g;

/** The environment variables that the user must set for it. */
export function variablesOf(server: object): string[] {
  return [
    ...new Set([...JSON.stringify(server).replace(OWN_FOLDER, '').matchAll(VARIABLE)].map(([, name = '']) => name)),
  ];
}

/** Codex expands nothing, and has a setting of its own for each way in which a variable is passed on. */
export function forCodex({ command, args, env = {}, url, headers = {} }: McpServer): object {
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

/** The variables for which it has none. */
export function unexpandedByCodex(server: McpServer): string[] {
  return variablesOf(forCodex(server));
}
