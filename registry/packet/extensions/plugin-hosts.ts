import * as z from 'zod';
import type { Target } from '../../formats/vocabularies.ts';
import { isReservedPluginName } from './claude-names.ts';

/** A field of plugin.json: what it must be, and how to say so. */
type Field = readonly [schema: z.ZodType, form: string];

/** How one tool reads a plugin. Claude Code's rules were tried against it; the others' are from their reference pages. */
export interface PluginHost {
  /** Where it looks for the manifest, by preference. Its own place is first. */
  manifests: readonly string[];
  needsManifest: boolean;
  fields: Readonly<Record<string, Field>>;
  /** The keys that name components. */
  components: readonly string[];
  /** Whether `commands` and `agents` add to the usual folders, and do not replace them. */
  keepsDefaults: boolean;
  takesAgentFolders: boolean;
  /** Whether a hooks file may have its events at the top, and `mcpServers` be a list of named servers. */
  takesShortForms: boolean;
  /** Without them, any event passes. */
  hookEvents?: readonly string[];
}

const optionalText: Field = [z.string().optional(), 'it as text, in quotes'];
const NAME_FORM = 'a name of lower-case letters, digits and hyphens';
const unspacedName = z.string().refine((name) => /^\S+$/.test(name), 'is empty or has a space');
const author: Field = [
  z.object({ name: z.string().min(1), email: z.string().optional(), url: z.string().optional() }).optional(),
  '"author": { "name": "Your name" }',
];

const COMMON_EVENTS =
  'PreToolUse PostToolUse UserPromptSubmit Notification Stop SubagentStop SessionStart SessionEnd PreCompact';
const CLAUDE_EVENTS = `${COMMON_EVENTS} Setup UserPromptExpansion PermissionRequest PermissionDenied PostToolUseFailure
  PostToolBatch MessageDisplay SubagentStart TaskCreated TaskCompleted StopFailure TeammateIdle InstructionsLoaded
  ConfigChange CwdChanged DirectoryAdded FileChanged WorktreeCreate WorktreeRemove PostCompact PreModelSwitch
  PostModelSwitch Elicitation ElicitationResult PreSkillShellCommand`;
const COMMON_COMPONENTS = ['skills', 'commands', 'agents', 'hooks', 'mcpServers'];

export const CLAUDE_MANIFEST = '.claude-plugin/plugin.json';

export const CLAUDE_CODE: PluginHost = {
  manifests: [CLAUDE_MANIFEST],
  needsManifest: false,
  fields: {
    name: [
      unspacedName.refine((name) => !isReservedPluginName(name), "passes for one of Anthropic's own"),
      `${NAME_FORM} that does not begin with claude or anthropic`,
    ],
    version: optionalText,
    description: optionalText,
    displayName: optionalText,
    author,
    homepage: [z.url().optional(), 'a full address, or remove it'],
    repository: optionalText,
    license: optionalText,
    keywords: [z.array(z.string()).optional(), 'a list of words'],
    defaultEnabled: [z.boolean().optional(), 'true or false'],
    settings: [z.record(z.string(), z.unknown()).optional(), 'an object'],
  },
  components: [
    ...COMMON_COMPONENTS,
    'lspServers',
    'outputStyles',
    'workflows',
    'themes',
    'monitors',
    'userConfig',
    'channels',
    'dependencies',
  ],
  keepsDefaults: false,
  takesAgentFolders: false,
  takesShortForms: false,
  hookEvents: CLAUDE_EVENTS.split(/\s+/),
};

export const PLUGIN_HOSTS: Readonly<Partial<Record<Target, PluginHost>>> = {
  'claude-code': CLAUDE_CODE,
  codebuddy: {
    manifests: ['.codebuddy-plugin/plugin.json', CLAUDE_MANIFEST],
    needsManifest: true,
    fields: {
      name: [unspacedName, NAME_FORM],
      description: [z.string(), 'a sentence on what it does'],
      version: optionalText,
      author,
    },
    components: [...COMMON_COMPONENTS, 'lspServers'],
    keepsDefaults: true,
    takesAgentFolders: true,
    takesShortForms: true,
    hookEvents: COMMON_EVENTS.split(' '),
  },
  cortex: {
    manifests: ['.cortex-plugin/plugin.json', CLAUDE_MANIFEST],
    needsManifest: true,
    fields: {
      name: [
        z.string().refine((name) => /^[a-z0-9][a-z0-9-]*$/.test(name), 'is not in lower-case kebab-case'),
        NAME_FORM,
      ],
      description: optionalText,
      version: optionalText,
      author,
      requiresSandbox: [z.boolean().optional(), 'true or false'],
    },
    components: COMMON_COMPONENTS,
    keepsDefaults: false,
    takesAgentFolders: true,
    takesShortForms: true,
  },
};
