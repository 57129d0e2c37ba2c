import { posix } from 'node:path';
import { stringify } from 'yaml';
import { isRecord, parseJson } from '../../base/json.ts';
import { decodeText } from '../../base/text/encodings.ts';
import { sellerIn, slugIn } from '../../formats/packet-names.ts';
import type { Dependency } from '../../formats/stored/extension-facts.ts';
import type { PublicManifest } from '../../formats/stored/record.ts';
import type { Target } from '../../formats/vocabularies.ts';
import { normalizePath } from '../model/packet.ts';
import { pluginName } from './claude-names.ts';
import { ownDependency } from './dependencies.ts';
import { isStrict, readFrontMatter } from './front-matter.ts';
import { CLAUDE_MANIFEST, PLUGIN_HOSTS } from './plugin-hosts.ts';
import { isSkillFile, SKILL_FILE, skillFileOf } from './skill-file.ts';

/** A release whose files can be read, from the store or from a download. */
export interface ReleaseFiles {
  manifest: PublicManifest;
  read(path: string): Promise<Buffer>;
}

/** Files that a tool needs and the release lacks, by path. They depend on the release alone. */
export type Adaptation = Record<string, string>;

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
const pathsOf = ({ manifest }: ReleaseFiles): string[] =>
  manifest.assets.map(({ original_filename }) => original_filename);

function ownSkillFile(release: ReleaseFiles): string | undefined {
  const { entrypoint } = release.manifest;
  return skillFileOf(pathsOf(release), entrypoint && normalizePath(entrypoint));
}

async function readObject(
  release: ReleaseFiles,
  path: string | undefined,
): Promise<Record<string, unknown> | undefined> {
  if (!path || !pathsOf(release).includes(path)) return undefined;
  const value = parseJson(decodeText(await release.read(path)).text);
  return isRecord(value) ? value : undefined;
}

/**
 * A SKILL.md at the top that a strict reader accepts, unless the release has one. A skill that lies deeper gets one
 * that points to it, so that its relative links stay right.
 */
export async function forSkillReaders(release: ReleaseFiles): Promise<Adaptation> {
  const { type, name } = release.manifest;
  const file = ownSkillFile(release);
  if (type !== 'skill' || !file) return {};
  const saved = decodeText(await release.read(file)).text;
  const { fields, body } = readFrontMatter(saved.trimStart());
  if (file === SKILL_FILE && isStrict(saved) && fields.name && fields.description) return {};
  const yaml = stringify(
    {
      name: slugIn(name),
      description: slugIn(name),
      ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null && value !== '')),
    },
    { lineWidth: 0 },
  );
  const text =
    file === SKILL_FILE
      ? body
      : `\nRead [${file}](${encodeURI(file)}), and follow it. Its paths are relative to its own folder.\n`;
  return { [SKILL_FILE]: `---\n${yaml}---\n${text}` };
}

/** There Claude Code finds it, and with a pointer to it would have it twice. */
function liesInSkillsFolder(release: ReleaseFiles): boolean {
  return /^skills\/[^/]+\/SKILL\.md$/.test(ownSkillFile(release) ?? '');
}

/** Without a manifest, Claude Code finds only the skills under `skills/`, and in a project none at all. */
function claudeManifest(release: ReleaseFiles): Record<string, unknown> {
  const { name, version, type } = release.manifest;
  const folders = pathsOf(release)
    .filter(isSkillFile)
    .map((file) => `./${posix.dirname(file)}`.replace(/\/\.$/, '/'));
  const skills = type === 'skill' && !liesInSkillsFolder(release) ? ['./'] : folders;
  return { name: pluginName(name), version, ...(type !== 'plugin' && { skills }) };
}

/** Whether Claude Code can take the release as a plugin. */
export function isPluginLike({ type, assets }: Pick<PublicManifest, 'type' | 'assets'>): boolean {
  return (
    type === 'plugin' ||
    type === 'skill' ||
    (type === 'bundle' && assets.some(({ original_filename }) => isSkillFile(original_filename)))
  );
}

/** The plugins of this registry that a release needs. */
export async function dependenciesOf(release: ReleaseFiles): Promise<Dependency[]> {
  const { dependencies } = (await readObject(release, CLAUDE_MANIFEST)) ?? {};
  return Array.isArray(dependencies)
    ? dependencies.flatMap((stated) => ownDependency(stated, sellerIn(release.manifest.name)) ?? [])
    : [];
}

/** For Claude Code's npm source. */
export async function forClaudeMarketplace(release: ReleaseFiles): Promise<Adaptation> {
  const { name, version } = release.manifest;
  const own = await readObject(release, CLAUDE_MANIFEST);
  const renamed = (stated: unknown): unknown => {
    const dependency = ownDependency(stated, sellerIn(name));
    return dependency
      ? { name: pluginName(dependency.name), ...(dependency.range !== '*' && { version: dependency.range }) }
      : stated;
  };
  // Claude Code believes the version in plugin.json, so a stale one would hide every update.
  const wanted = own
    ? { ...own, version, ...(Array.isArray(own.dependencies) && { dependencies: own.dependencies.map(renamed) }) }
    : claudeManifest(release);
  const npm = await readObject(release, 'package.json');
  return {
    ...(!liesInSkillsFolder(release) && (await forSkillReaders(release))),
    ...(json(wanted) !== json(own) && { [CLAUDE_MANIFEST]: json(wanted) }),
    ...(!(npm?.name && npm.version) && { 'package.json': json({ ...npm, name: pluginName(name), version }) }),
  };
}

/** CodeBuddy installs only from a marketplace, and a folder with this file is one. */
export async function forCodeBuddy(release: ReleaseFiles): Promise<Adaptation> {
  const paths = pathsOf(release);
  const own = await readObject(
    release,
    PLUGIN_HOSTS.codebuddy?.manifests.find((path) => paths.includes(path)),
  );
  const { name, version } = release.manifest;
  const plugin = { name: slugIn(name), description: own?.description, version, source: './' };
  return { '.codebuddy-plugin/marketplace.json': json({ name: pluginName(name), plugins: [plugin] }) };
}

/** What `install` adds to a release's folder, or changes in it. */
export async function forProject(release: ReleaseFiles, target: Target): Promise<Adaptation> {
  const { type } = release.manifest;
  const paths = pathsOf(release);
  if (type === 'skill') return paths.includes(SKILL_FILE) ? {} : forSkillReaders(release);
  if (type === 'plugin' && target === 'codebuddy') return forCodeBuddy(release);
  if (target !== 'claude-code' || !isPluginLike(release.manifest)) return {};
  const own = await readObject(release, CLAUDE_MANIFEST);
  if (!own) return { [CLAUDE_MANIFEST]: json(claudeManifest(release)) };
  // `install` brings this registry's itself, as folders that Claude Code would not know by those names.
  const stated: unknown[] = Array.isArray(own.dependencies) ? own.dependencies : [];
  const dependencies = stated.filter((one) => !ownDependency(one, sellerIn(release.manifest.name)));
  return dependencies.length < stated.length ? { [CLAUDE_MANIFEST]: json({ ...own, dependencies }) } : {};
}
