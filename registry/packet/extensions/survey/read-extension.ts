import { canonicalJson } from '../../../base/digest.ts';
import { LIMITS } from '../../../base/limits.ts';
import { TARGETS, type Target } from '../../../formats/vocabularies.ts';
import type { Extension } from '../../model/contents.ts';
import { isOpenPacket, normalizePath } from '../../model/packet.ts';
import { ownDependency, statedDependencySchema } from '../dependencies.ts';
import type { FrontMatter } from '../front-matter.ts';
import { CLAUDE_CODE, PLUGIN_HOSTS } from '../plugin-hosts.ts';
import { skillFileOf } from '../skill-file.ts';
import {
  noteUnfoundSkills,
  type Source,
  surveyAsPlugin,
  surveyRules,
  surveyScripts,
  surveyServer,
  surveySkill,
  surveyTemplate,
} from './extension-types.ts';
import type { JsonValue } from './json-value.ts';
import { Survey } from './survey.ts';
import { surveyPlugin } from './survey-plugin.ts';

const SCRIPT = /\.(sh|bash|zsh|py|[cm]?[jt]s|rb|pl|ps1|bat|cmd|nu|php|lua)$|^bin\//i;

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
  if (type === 'plugin') surveyAsPlugin(survey, host, plugin, targets !== undefined);
  if (plugin && type === 'bundle') noteUnfoundSkills(survey);
  if (type === 'rule' || type === 'bundle') await surveyRules(survey, source);
  if (type === 'template') await surveyTemplate(survey);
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
  if (passes[0]) await surveyScripts(passes[0].survey, assets);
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
