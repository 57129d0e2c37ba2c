import * as z from 'zod';
import { quote } from '../../../base/yaml/spellings.ts';
import type { JsonValue } from './json-value.ts';
import type { Survey } from './survey.ts';

const optionsSchema = z.record(
  z.string().regex(/^[A-Za-z_]\w*$/),
  z.strictObject({
    type: z.enum(['string', 'number', 'boolean', 'directory', 'file']),
    title: z.string(),
    description: z.string(),
    required: z.boolean().optional(),
    default: z.union([z.string(), z.number(), z.boolean(), z.array(z.string())]).optional(),
    multiple: z.boolean().optional(),
    sensitive: z.boolean().optional(),
    min: z.number().optional(),
    max: z.number().optional(),
    options: z.array(z.string()).optional(),
  }),
);
const OPTIONS_FORM = 'each option as "api_key": { "type": "string", "title": "API key", "description": "…" }';

const channelsSchema = z.array(
  z.strictObject({
    server: z.string().min(1),
    displayName: z.string().optional(),
    userConfig: optionsSchema.optional(),
  }),
);

/** What the plugin asks its user for. */
export function surveyOptions(survey: Survey, options: JsonValue): void {
  for (const name of Object.keys(options.read(survey, optionsSchema.optional(), OPTIONS_FORM) ?? {}))
    survey.found('option', name);
}

/** Each channel is bound to one of the MCP servers, which must have been surveyed. */
export function surveyChannels(survey: Survey, channels: JsonValue): void {
  const form = `a list such as [{ "server": "telegram" }], with ${OPTIONS_FORM}`;
  const servers = new Set(survey.components.flatMap(({ kind, name }) => (kind === 'mcp_server' ? [name] : [])));
  for (const [index, { server, userConfig = {} }] of (
    channels.read(survey, channelsSchema.optional(), form) ?? []
  ).entries()) {
    survey.found('channel', server);
    for (const name of Object.keys(userConfig)) survey.found('option', name);
    if (!servers.has(server))
      survey.remark(
        channels.at(index).place,
        `The channel's server, ${quote(server)}, is not one of the plugin's, so it gets no messages.`,
        'Name a key of mcpServers.',
      );
  }
}
