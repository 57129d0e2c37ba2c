import { posix } from 'node:path';
import * as z from 'zod';
import { isRecord, parseJson } from '../../../base/json.ts';
import { LIMITS } from '../../../base/limits.ts';
import { listSome } from '../../../base/phrases.ts';
import type { ComponentKind } from '../../../formats/stored/extension-facts.ts';
import { statedDependencySchema } from '../dependencies.ts';
import type { PluginHost } from '../plugin-hosts.ts';
import { isSkillFile, SKILL_FILE } from '../skill-file.ts';
import { TOOLS } from '../tools.ts';
import { componentPath, type PathRule } from './component-paths.ts';
import { surveyHookEvents, surveyHooksFile } from './hooks.ts';
import { JsonValue, readJsonFile } from './json-value.ts';
import { surveyChannels, surveyOptions } from './plugin-options.ts';
import { surveyInlineCommands, surveyPromptFile } from './prompt-files.ts';
import {
  serversInFile,
  surveyLspServers,
  surveyMcpServer,
  surveyMcpServers,
  surveyMonitors,
  surveySettings,
} from './servers.ts';
import type { Survey } from './survey.ts';

/** Each reads one sort of component, from the manifest's field and from its usual place. */
type ComponentReader = (survey: Survey, field: JsonValue, host: PluginHost) => Promise<void> | void;

const JSON_FILE = /\.json$/;

function pathsIn(survey: Survey, field: JsonValue, rule: PathRule): string[] {
  return field.items().flatMap((entry) => componentPath(survey, entry, rule) ?? []);
}

async function readSkills(survey: Survey, field: JsonValue): Promise<void> {
  const folders = pathsIn(survey, field, { form: '"skills": ["./skills/"]' });
  for (const file of folders.filter((path) => survey.has(path) && survey.target !== 'codebuddy'))
    survey.fail(
      field.place,
      `skills names the file ${file}, and takes only folders.`,
      `Write "./${posix.dirname(file)}".`,
    );
  for (const folder of ['skills', ...folders]) {
    const own = posix.join(folder, SKILL_FILE);
    const inner = survey
      .under(folder)
      .filter((path) => isSkillFile(path) && posix.dirname(posix.dirname(path)) === folder);
    for (const file of survey.has(own) ? [own, ...inner] : inner) await surveyPromptFile(survey, 'skill', file);
  }
  if (survey.has(SKILL_FILE)) await surveyPromptFile(survey, 'skill', SKILL_FILE);
}

function markdownReader(kind: ComponentKind, usual: string): ComponentReader {
  return async (survey, field, host) => {
    const wantsFiles = kind === 'agent' && !host.takesAgentFolders;
    const example = survey.under(usual).find((path) => path.endsWith('.md')) ?? `${usual}/name.md`;
    const rule = {
      ending: wantsFiles ? /\.md$/ : undefined,
      form: `each file, as "${field.path[0]}": ["./${example}"], or remove the key: ${usual}/ is read by default`,
    };
    const named =
      kind === 'command' && isRecord(field.value) ? namedCommands(survey, field, rule) : pathsIn(survey, field, rule);
    const places = field.value === undefined || host.keepsDefaults ? [usual, ...named] : named;
    for (const file of places.flatMap((path) => (survey.has(path) ? [path] : survey.under(path))))
      if (file.endsWith('.md')) await surveyPromptFile(survey, isSkillFile(file) ? 'skill' : kind, file);
  };
}

const namedCommandSchema = z
  .object({ source: z.string().optional(), content: z.string().optional() })
  .refine(({ source, content }) => Boolean(source) !== Boolean(content), 'needs one of source and content');

/** Commands given as a map of names. Returns the files among them. */
function namedCommands(survey: Survey, field: JsonValue, rule: PathRule): string[] {
  return field.entries().flatMap(([name, entry]) => {
    const command = entry.read(survey, namedCommandSchema, 'each as "name": { "source": "./commands/name.md" }');
    if (command?.content) {
      survey.found('command', name);
      surveyInlineCommands(survey, entry.place, `command ${name}`, command.content);
    }
    return command?.source ? pathsIn(survey, entry.at('source'), rule) : [];
  });
}

/** A field that takes files, settings given in place, or a list of both. */
function split(
  survey: Survey,
  field: JsonValue,
  usual: string,
  ending = JSON_FILE,
): { files: string[]; inline: JsonValue[] } {
  const inline = field.items().filter(({ value }) => isRecord(value));
  const rule = { ending, form: `a file, as "${field.path.at(-1)}": "./${usual}", which is read by default` };
  const named = field
    .items()
    .flatMap((entry) => (isRecord(entry.value) ? [] : (componentPath(survey, entry, rule) ?? [])));
  return { files: [...new Set([...(survey.has(usual) ? [usual] : []), ...named])], inline };
}

const READERS: Readonly<Record<string, ComponentReader>> = {
  skills: readSkills,
  commands: markdownReader('command', 'commands'),
  agents: markdownReader('agent', 'agents'),
  outputStyles: markdownReader('output_style', 'output-styles'),
  workflows: (survey, field) => void pathsIn(survey, field, { form: '"workflows": "./workflows/"' }),
  themes: (survey, field) => void pathsIn(survey, field, { form: '"themes": "./themes/"' }),
  async hooks(survey, field, host) {
    const { files, inline } = split(survey, field, 'hooks/hooks.json');
    for (const file of files) await surveyHooksFile(survey, file, host);
    for (const events of inline) surveyHookEvents(survey, events, { host });
  },
  async mcpServers(survey, field, host) {
    const { files, inline } = split(survey, field, '.mcp.json', /\.(json|mcpb|dxt)$/);
    for (const file of files) {
      const json = JSON_FILE.test(file) ? await readJsonFile(survey, file) : undefined;
      if (json) surveyMcpServers(survey, serversInFile(json));
      if (JSON_FILE.test(file)) continue;
      survey.found('mcp_server', file);
      survey.discloses(`MCP server ${file}`, '(whatever this bundle says; it was not opened)');
    }
    for (const servers of inline) {
      const name = servers.at('name').value;
      if (host.takesShortForms && typeof name === 'string') surveyMcpServer(survey, name, servers);
      else surveyMcpServers(survey, servers);
    }
  },
  async lspServers(survey, field) {
    const { files, inline } = split(survey, field, '.lsp.json');
    for (const file of files) {
      const json = await readJsonFile(survey, file);
      if (json) surveyLspServers(survey, json, { isInline: false });
    }
    for (const servers of inline) surveyLspServers(survey, servers, { isInline: true });
  },
  async monitors(survey, field) {
    if (field.value !== undefined && typeof field.value !== 'string') return surveyMonitors(survey, field);
    for (const file of split(survey, field, 'monitors/monitors.json').files) {
      const json = await readJsonFile(survey, file);
      if (json) surveyMonitors(survey, json);
    }
  },
  userConfig: surveyOptions,
  channels: surveyChannels,
  dependencies(survey, field) {
    if (field.items().length > LIMITS.max_dependencies)
      survey.fail(
        field.place,
        `It has more than ${LIMITS.max_dependencies} dependencies, which is the limit.`,
        'Remove some.',
      );
    field.read(
      survey,
      z.array(statedDependencySchema).optional(),
      'a list such as ["helper", { "name": "other-seller--tools", "version": "^1.2.0" }]',
    );
  },
};

async function readManifest(survey: Survey, host: PluginHost): Promise<JsonValue | undefined> {
  const { label } = TOOLS[survey.target];
  const file = host.manifests.find((path) => survey.has(path));
  const [own = ''] = host.manifests;
  if (!file) {
    const stray = survey.under('.').find((path) => /^(\.\w+-plugin\/)?plugin\.json$/.test(path));
    if (host.needsManifest)
      survey.fail(
        { file: own },
        `${label} loads no plugin that lacks ${own}.`,
        'Add it, with a name and a description.',
      );
    else if (stray)
      survey.remark(
        { file: stray },
        `${label} does not read this manifest, and looks only in the usual folders.`,
        `Copy it to ${own}.`,
      );
    return undefined;
  }
  const manifest = await readJsonFile(survey, file, { allowsMark: true });
  if (!manifest?.read(survey, z.record(z.string(), z.unknown()), 'an object with at least a "name"')) return undefined;
  for (const [key, [schema, form]] of Object.entries(host.fields)) manifest.at(key).read(survey, schema, form);
  return manifest;
}

/** Reads a packet as a host reads a plugin. Returns its manifest, if it has one that can be read. */
export async function surveyPlugin(survey: Survey, host: PluginHost): Promise<JsonValue | undefined> {
  const manifest = await readManifest(survey, host);
  const fields = manifest ?? new JsonValue({}, () => ({ file: '' }));
  for (const key of host.components) {
    await READERS[key]?.(survey, fields.at(key), host);
    const experimental = fields.at('experimental').at(key);
    if (experimental.value !== undefined) await READERS[key]?.(survey, experimental, host);
  }
  surveySettings(survey, fields.at('settings'));
  const settings = parseJson((await survey.text('settings.json'))?.text ?? '');
  surveySettings(survey, new JsonValue(settings, () => ({ file: 'settings.json' })));

  const ignored = Object.keys(READERS).filter(
    (key) => !host.components.includes(key) && fields.at(key).value !== undefined,
  );
  if (ignored.length > 0)
    survey.remark(
      fields.place,
      `${TOOLS[survey.target].label} does not use ${listSome(ignored)}.`,
      'Make sure that the plugin is of use without, or remove that target.',
    );
  const misplaced = survey
    .under('.')
    .find((path) => /^\.\w+-plugin\/(skills|commands|agents|hooks)\//.test(path) && survey.firstVisit(path));
  if (misplaced)
    survey.remark(
      { file: misplaced },
      "Tools do not look for components inside the manifest's folder.",
      "Move them to the packet's top.",
    );
  return manifest;
}
