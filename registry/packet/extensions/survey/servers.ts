import * as z from 'zod';
import { isRecord } from '../../../base/json.ts';
import type { JsonValue } from './json-value.ts';
import type { Survey } from './survey.ts';

const texts = z.record(z.string(), z.string()).optional();
const program = { command: z.string().min(1), args: z.array(z.string()).optional(), env: texts };

const localServerSchema = z.object({ type: z.literal('stdio').optional(), ...program });
const remoteServerSchema = z.object({
  type: z.enum(['http', 'streamable-http', 'sse', 'ws']),
  url: z.string(),
  headers: texts,
  headersHelper: z.string().optional(),
});
const MCP_FORM = 'a server as { "command": "npx", "args": ["…"] } or { "type": "http", "url": "https://…" }';

export function surveyMcpServer(survey: Survey, name: string, entry: JsonValue, isFatal = true): void {
  const startedBy = `MCP server ${name}`;
  survey.found('mcp_server', name);
  if (entry.at('url').value === undefined || entry.at('command').value !== undefined) {
    const server = entry.read(survey, localServerSchema, MCP_FORM, isFatal);
    if (server) survey.starts(startedBy, entry.place, server);
    return;
  }
  // Only Claude Code is known to need the type.
  const schema = survey.target === 'claude-code' ? remoteServerSchema : remoteServerSchema.partial({ type: true });
  const server = entry.read<{ url: string; headersHelper?: string | undefined }>(survey, schema, MCP_FORM, isFatal);
  if (server) survey.calls(server.url);
  if (server?.headersHelper) survey.runs(startedBy, entry.place, server.headersHelper);
}

/** A map of names to servers. */
export function surveyMcpServers(survey: Survey, servers: JsonValue, { isFatal = true } = {}): void {
  for (const [name, entry] of servers.entries()) surveyMcpServer(survey, name, entry, isFatal);
}

/** A file has its servers under `mcpServers`, or at the top. */
export function serversInFile(json: JsonValue): JsonValue {
  const wrapped = json.at('mcpServers');
  return wrapped.value === undefined ? json : wrapped;
}

const anything = z.unknown().optional();
const lspFields = {
  ...program,
  command: z
    .string()
    .min(1)
    .refine((command) => !command.includes(' ') || command.startsWith('/'), 'has a space'),
  extensionToLanguage: z
    .record(z.string(), z.string().min(1))
    .refine(
      (map) => Object.keys(map).length > 0 && Object.keys(map).every((key) => /^\../.test(key)),
      'maps no extension, or one without its dot',
    ),
  transport: z.enum(['stdio', 'socket']).optional(),
  initializationOptions: anything,
  settings: anything,
  workspaceFolder: z.string().optional(),
  startupTimeout: z.int().positive().optional(),
  shutdownTimeout: z.int().positive().optional(),
  requestTimeout: z.int().positive().optional(),
  restartOnCrash: z.boolean().optional(),
  maxRestarts: z.int().min(0).optional(),
  diagnostics: z.boolean().optional(),
};
const LSP_FORM = 'a server as { "command": "gopls", "args": ["serve"], "extensionToLanguage": { ".go": "go" } }';

export function surveyLspServers(survey: Survey, servers: JsonValue, { isInline }: { isInline: boolean }): void {
  for (const [name, entry] of servers.entries()) {
    survey.found('lsp_server', name);
    // Claude Code installs a plugin whose file has an unknown key, but not one whose manifest has.
    if (entry.read(survey, z.object(lspFields), LSP_FORM) && survey.target === 'claude-code')
      entry.read(survey, z.strictObject(lspFields), LSP_FORM, isInline);
    const server = z.object(program).safeParse(entry.value).data;
    if (server) survey.starts(`LSP server ${name}`, entry.place, server);
  }
}

const monitorsSchema = z
  .array(
    z.strictObject({
      name: z.string().min(1),
      command: z.string().min(1),
      description: z.string().min(1),
      when: z
        .string()
        .regex(/^always$|^on-skill-invoke:./)
        .optional(),
    }),
  )
  .refine((monitors) => new Set(monitors.map(({ name }) => name)).size === monitors.length, 'has one name twice');

export function surveyMonitors(survey: Survey, monitors: JsonValue): void {
  const form = 'a list such as [{ "name": "log", "command": "…", "description": "…", "when": "always" }]';
  for (const [index, { name, command }] of (monitors.read(survey, monitorsSchema, form) ?? []).entries()) {
    survey.found('monitor', name);
    survey.runs(`monitor ${name}`, monitors.at(index).place, command);
  }
}

/** A plugin's own settings can start a command for a status line. */
export function surveySettings(survey: Survey, settings: JsonValue): void {
  for (const [key, { value, place }] of settings.entries())
    if (isRecord(value) && typeof value.command === 'string') survey.runs(`setting ${key}`, place, value.command);
}
