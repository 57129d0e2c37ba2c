import type { Place } from '../contract/requirement.ts';
import { canonicalJson } from '../digest.ts';
import { LIMITS } from '../limits.ts';
import { type Asset, isOpenPacket, normalizePath } from '../packet/packet.ts';
import type { PartialManifest } from '../schemas/manifest.ts';
import { TARGETS, type Target } from '../schemas/vocabularies.ts';
import { ownDependency, statedDependencySchema } from './dependencies.ts';
import type { Dependency, ExtensionFacts } from './extension-facts.ts';
import type { FrontMatter } from './front-matter.ts';
import { isSkillFile, SKILL_FILE, skillFileOf } from './skill-file.ts';
import { JsonValue } from './survey/json-value.ts';
import { CLAUDE_CODE, PLUGIN_HOSTS } from './survey/plugin-hosts.ts';
import { surveyPromptFile } from './survey/prompt-files.ts';
import { surveyMcpServer } from './survey/servers.ts';
import { type Observation, Survey } from './survey/survey.ts';
import { surveyPlugin } from './survey/survey-plugin.ts';
import { TOOLS } from './tools.ts';

const SCRIPT = /\.(sh|bash|zsh|py|[cm]?[jt]s|rb|pl|ps1|bat|cmd|nu|php|lua)$|^bin\//i;

export interface Extension {
  facts: ExtensionFacts;
  /** Each with the targets that it was made for. */
  observations: (Observation & { targets: Target[] })[];
  /** Each item of `dependencies`. It lacks a `dependency` if it names another marketplace. */
  stated: { place: Place; dependency: Dependency | undefined }[];
}

interface Source {
  seller: string;
  slug: string;
  manifest: PartialManifest;
  assets: readonly Asset[];
}

interface Pass {
  survey: Survey;
  skill?: FrontMatter | undefined;
  plugin?: JsonValue | undefined;
}

/** The declared targets or, without any, those that the packet looks meant for. */
function candidates({ manifest, assets }: Source): readonly Target[] {
  if (manifest.targets?.length) return [...new Set(manifest.targets)];
  if (manifest.type !== 'plugin') return TARGETS;
  const own = TARGETS.filter((target) => assets.some(({ path }) => path === PLUGIN_HOSTS[target]?.manifests[0]));
  return own.length > 0 ? own : ['claude-code'];
}

async function surveySkill(survey: Survey, file: string | undefined): Promise<FrontMatter | undefined> {
  if (file) return surveyPromptFile(survey, 'skill', file, { isWholePacket: true });
  const misnamed = survey.under('.').find((path) => /^skills?\.md(\.txt)?$/i.test(path));
  if (misnamed) survey.fail({ file: misnamed }, `Tools look for ${SKILL_FILE}, spelled just so.`, 'Rename it.');
  else if (survey.under('.').some(isSkillFile))
    survey.fail(
      ['type'],
      `The packet has several ${SKILL_FILE} files, and none at its top.`,
      'Name one as the entrypoint, or set "type: bundle".',
    );
  else survey.fail({ file: SKILL_FILE }, `A skill needs a ${SKILL_FILE}.`, 'Add one, or change the type.');
  return undefined;
}

/** The Markdown of rules and bundles, other than what belongs to a skill. */
async function surveyRules(survey: Survey, assets: readonly Asset[]): Promise<void> {
  const skills = survey.under('.').filter(isSkillFile);
  for (const file of skills) await surveyPromptFile(survey, 'skill', file);
  const folders = skills.map((file) => file.slice(0, -SKILL_FILE.length));
  for (const { path, role } of assets)
    if (role === 'PRIMARY' && /\.mdc?$/.test(path) && !folders.some((folder) => path.startsWith(folder)))
      await surveyPromptFile(survey, 'rule', path);
}

function surveyServer(survey: Survey, { slug, manifest: { mcp } }: Source): void {
  if (!mcp || Boolean(mcp.command) === Boolean(mcp.url)) return;
  const entry = { type: mcp.url ? 'http' : 'stdio', ...mcp };
  surveyMcpServer(survey, slug, new JsonValue(entry, (path) => path, ['mcp']));
  if (survey.target === 'codex' && mcp.type === 'sse')
    survey.fail(
      ['mcp', 'type'],
      'Codex cannot use a server over SSE.',
      'Offer it over streamable HTTP, or leave codex out of targets.',
    );
}

async function surveyFor(target: Target, source: Source, skillFile: string | undefined): Promise<Pass> {
  const { type, targets } = source.manifest;
  const survey = new Survey(target, source.assets);
  if (type === 'mcp') {
    surveyServer(survey, source);
    return { survey };
  }
  const skill = type === 'skill' ? await surveySkill(survey, skillFile) : undefined;
  const host = PLUGIN_HOSTS[target];
  // Claude Code takes any of these for a plugin, and would start whatever hooks and servers it has.
  const isPlugin =
    type === 'plugin' ||
    (host === CLAUDE_CODE && (type === 'skill' || type === 'bundle' || survey.has(host.manifests[0] ?? '')));
  const plugin = isPlugin && host ? await surveyPlugin(survey, host) : undefined;
  if (type === 'plugin' && !host && target !== 'generic' && targets)
    survey.remark(
      ['targets'],
      `${TOOLS[target].label} does not load plugins of this format, so at most its skills will work there.`,
      'Remove the target, or offer the skills as a bundle.',
    );
  if (
    type === 'plugin' &&
    host &&
    survey.components.length === 0 &&
    !plugin &&
    !survey.observations.some(({ isFatal }) => isFatal)
  )
    survey.fail(
      ['type'],
      'The packet has no plugin.json, and no component in the usual places.',
      `Add ${host.manifests[0]}, or folders such as skills/ and commands/.`,
    );
  if (type === 'rule' || type === 'bundle') await surveyRules(survey, source.assets);
  return { survey, skill, plugin };
}

function distinct<Item>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [canonicalJson(item), item])).values()];
}

function merged(passes: readonly Pass[]): Extension['observations'] {
  const all = new Map<string, Extension['observations'][number]>();
  for (const { survey } of passes) {
    for (const observation of survey.observations) {
      const key = canonicalJson([observation.place, observation.message]);
      const known = all.get(key);
      if (known?.isFatal === observation.isFatal) known.targets.push(survey.target);
      else if (!known?.isFatal) all.set(key, { ...observation, targets: [survey.target] });
    }
  }
  return [...all.values()];
}

/** Reads an extension once for each tool that it is meant for. */
export async function readExtension(source: Source): Promise<Extension> {
  const { manifest, assets, seller } = source;
  const skillFile = skillFileOf(
    assets.map(({ path }) => path),
    manifest.entrypoint && normalizePath(manifest.entrypoint),
  );
  const targets = candidates(source);
  const passes: Pass[] = [];
  for (const target of targets) passes.push(await surveyFor(target, source, skillFile));
  // Whatever is declared, a buyer may put it where Claude Code finds it, so what that would run is disclosed too.
  const disclosing = targets.includes('claude-code')
    ? passes
    : [...passes, await surveyFor('claude-code', source, skillFile)];
  const fromAll = <Item>(read: (survey: Survey) => Item[]): Item[] =>
    distinct(disclosing.flatMap(({ survey }) => read(survey)));

  const loading = passes.filter(({ survey }) => !survey.observations.some(({ isFatal }) => isFatal));
  // Unless the seller says so, it is not for any other tool while it fails in one.
  const worksIn = loading
    .map(({ survey }) => survey.target)
    .filter((target) => target !== 'generic' || loading.length === passes.length || manifest.targets?.length);
  const forClaude = passes.find(({ survey }) => survey.target === 'claude-code')?.plugin;
  const stated = (forClaude?.at('dependencies').items() ?? [])
    .slice(0, LIMITS.max_dependencies)
    .filter(({ value }) => statedDependencySchema.safeParse(value).success)
    .map(({ value, place }) => ({ place, dependency: ownDependency(value, seller) }));
  const skill = passes[0]?.skill;
  const isShown = isOpenPacket(manifest) || assets.some(({ path, isPublic }) => isPublic && path === skillFile);
  const scripts = assets.filter(({ path, executable }) => executable || SCRIPT.test(path));
  return {
    observations: merged(passes),
    stated,
    facts: {
      works_in: worksIn,
      components: [
        ...fromAll(({ components }) => components),
        ...scripts.map(({ path }) => ({ kind: 'script' as const, name: path })),
      ],
      commands: fromAll(({ commands }) => commands),
      hosts: fromAll(({ hosts }) => hosts).sort(),
      dependencies: distinct(stated.flatMap(({ dependency }) => dependency ?? [])),
      skill:
        skill && isShown ? { description: String(skill.fields.description ?? ''), instructions: skill.body } : null,
    },
  };
}
