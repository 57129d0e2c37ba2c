import { posix } from 'node:path';
import * as z from 'zod';
import { isRecord } from '../../../base/json.ts';
import { nearest } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import type { PluginHost } from '../plugin-hosts.ts';
import { TOOLS } from '../tools.ts';
import { type JsonValue, readJsonFile } from './json-value.ts';
import type { Survey } from './survey.ts';

/** Claude Code skips a faulty hook of any other event. One of these may guard something, so it loads none at all. */
const GUARDS = ['PreToolUse', 'PermissionRequest', 'PreSkillShellCommand'];
const FORM = '{ "hooks": { "Stop": [{ "hooks": [{ "type": "command", "command": "…" }] }] } }';
const EVENT_FORM = 'a list such as [{ "matcher": "Write", "hooks": [{ "type": "command", "command": "…" }] }]';

const timeout = z.number().positive().optional();
const matcherSchema = z.object({ matcher: z.string().optional(), hooks: z.array(z.unknown()) });
const hookSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('command'), command: z.string(), timeout }),
  z.object({ type: z.literal('http'), url: z.url(), timeout }),
  z.object({ type: z.enum(['prompt', 'agent']), prompt: z.string(), timeout }),
  z.object({ type: z.literal('mcp_tool'), server: z.string(), tool: z.string(), timeout }),
]);
/** Even a hook that today's tool would skip is disclosed, since another tool or version may run it. */
const actionSchema = z.object({
  command: z.string().optional().catch(undefined),
  args: z.array(z.string()).optional().catch(undefined),
  url: z.string().optional().catch(undefined),
});

function disclose(survey: Survey, hook: JsonValue, startedBy: string): void {
  const { command, args, url } = actionSchema.safeParse(hook.value).data ?? {};
  if (command && args) survey.starts(startedBy, hook.place, { command, args });
  else if (command) survey.runs(startedBy, hook.place, command);
  if (url) survey.calls(url);
  const other = hookSchema.safeParse(hook.value).data;
  if (other?.type === 'mcp_tool')
    survey.discloses(startedBy, `(the tool ${other.tool} of the MCP server ${other.server})`);
  if (other?.type === 'agent') survey.discloses(startedBy, '(an agent, which may use tools)');
}

/** `owner` names the skill or agent whose front matter has the hooks. Without one they are the plugin's. */
export function surveyHookEvents(
  survey: Survey,
  events: JsonValue,
  { host, owner }: { host?: PluginHost; owner?: string },
): void {
  for (const [event, matchers] of events.entries()) {
    if (event === 'hooks' && isRecord(matchers.value) && events.path.length === 1) {
      for (const [inner, value] of matchers.entries())
        for (const hook of value.items().flatMap((matcher) => matcher.at('hooks').items()))
          disclose(survey, hook, `hook ${inner}`);
    }
    const isKnown = host?.hookEvents?.includes(event) ?? true;
    if (!isKnown) {
      const guess = nearest(event, host?.hookEvents ?? []);
      survey.remark(
        matchers.place,
        `${TOOLS[survey.target].label} has no hook event ${quote(event)}, and ignores it.`,
        event === 'hooks'
          ? 'Move the events that it holds up a level.'
          : guess
            ? `Did you mean ${guess}?`
            : 'Remove it, unless it is for another tool.',
      );
    }
    const isFatal = !owner && survey.target === 'claude-code' && GUARDS.includes(event);
    const check = (value: JsonValue, schema: z.ZodType): unknown =>
      isKnown && value.read(survey, schema, EVENT_FORM, isFatal);
    if (isKnown) survey.found('hook', event);
    check(matchers, z.array(matcherSchema));
    for (const matcher of matchers.items()) {
      const hooks = matcher.at('hooks').items();
      for (const hook of hooks) check(hook, hookSchema);
      for (const hook of [matcher, ...hooks]) disclose(survey, hook, `hook ${event}${owner ? ` of ${owner}` : ''}`);
    }
  }
}

export async function surveyHooksFile(survey: Survey, file: string, host: PluginHost): Promise<void> {
  const json = survey.firstVisit(file) ? await readJsonFile(survey, file) : undefined;
  if (!json) return;
  const [events, modules] = [json.at('hooks'), json.at('modules')];
  for (const { value, place } of modules.items()) {
    const path = posix.join(posix.dirname(file), String(value));
    survey.found('hook', 'module');
    survey.discloses('hook module', `(the code of ${path}, inside the tool)`);
    if (!survey.has(path))
      survey.fail(place, `The module ${quote(path)} is not in the packet.`, "Give its path from this file's folder.");
  }
  if (events.value === undefined && host.takesShortForms) {
    surveyHookEvents(survey, json, { host });
  } else if (events.value !== undefined || modules.value === undefined) {
    events.read(survey, z.record(z.string(), z.unknown()), FORM);
    surveyHookEvents(survey, events, { host });
  }
}
