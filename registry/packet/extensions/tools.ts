import { definitionOf } from '../../formats/packet-types/packet-types.ts';
import type { ComponentKind } from '../../formats/stored/extension-facts.ts';
import { isOneOf, TARGETS, type Target } from '../../formats/vocabularies.ts';

export const GENERIC_FOLDER = 'packets_modules';

export interface Tool {
  label: string;
  /** The folder by which a project is known to use it. */
  marker?: string;
  /** Where a packet's own folder goes. */
  skills: string;
  /** The same for a plugin, if the tool loads plugins. */
  plugins?: string;
  /** Whether it holds to the Agent Skills specification, by which a skill needs a name and a description. */
  needsSkillFields?: true;
}

/** In the order in which they are detected. */
export const TOOLS: Readonly<Record<Target, Tool>> = {
  cursor: { label: 'Cursor', marker: '.cursor', skills: '.cursor/skills', needsSkillFields: true },
  // Claude Code loads a folder of its skills as a plugin if it has a plugin.json.
  'claude-code': { label: 'Claude Code', marker: '.claude', skills: '.claude/skills', plugins: '.claude/skills' },
  codex: { label: 'Codex', marker: '.codex', skills: GENERIC_FOLDER, needsSkillFields: true },
  'gemini-cli': { label: 'Gemini CLI', marker: '.gemini', skills: '.gemini/skills', needsSkillFields: true },
  windsurf: { label: 'Windsurf', marker: '.windsurf', skills: '.windsurf/skills', needsSkillFields: true },
  openclaw: { label: 'OpenClaw', marker: '.openclaw', skills: 'skills', needsSkillFields: true },
  codebuddy: { label: 'CodeBuddy', marker: '.codebuddy', skills: '.codebuddy/skills', plugins: '.codebuddy/plugins' },
  cortex: { label: 'Cortex Code', marker: '.cortex', skills: '.cortex/skills', plugins: '.cortex/plugins' },
  generic: { label: 'Other tools', skills: GENERIC_FOLDER },
};

/** A tool's name for people. A tool that only a later version knows is called by its id. */
export function toolLabel(target: string): string {
  return isOneOf(TARGETS, target) ? TOOLS[target].label : target;
}

/** `generic` stands for any tool, except with a plugin, which each host loads in its own way. */
export function suits(type: string | undefined, worksIn: readonly string[], target: Target): boolean {
  return worksIn.includes(target) || (definitionOf(type).installsAs !== 'plugin' && worksIn.includes('generic'));
}

export const COMPONENT_LABELS: Readonly<Record<ComponentKind, string>> = {
  skill: 'Skills',
  command: 'Slash commands',
  agent: 'Agents',
  rule: 'Rules',
  output_style: 'Output styles',
  hook: 'Hooks',
  mcp_server: 'MCP servers',
  lsp_server: 'Language servers',
  monitor: 'Monitors',
  channel: 'Channels',
  option: 'Options',
  script: 'Scripts',
};

/** Every tool that `install` would take it for. */
export function suitedTargets({ type, works_in }: { type: string; works_in: readonly string[] }): Target[] {
  return TARGETS.filter((target) => suits(type, works_in, target));
}
