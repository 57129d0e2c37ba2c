import { readAll } from '../../../base/bytes.ts';
import { LIMITS } from '../../../base/limits.ts';
import { listSome } from '../../../base/phrases.ts';
import type { PartialManifest } from '../../../formats/written/manifest.ts';
import type { Asset } from '../../model/packet.ts';
import type { FrontMatter } from '../front-matter.ts';
import { unexpandedByCodex } from '../mcp-variables.ts';
import type { PluginHost } from '../plugin-hosts.ts';
import { isSkillFile, SKILL_FILE } from '../skill-file.ts';
import { TOOLS } from '../tools.ts';
import { JsonValue } from './json-value.ts';
import { surveyPromptFile } from './prompt-files.ts';
import { surveyMcpServer } from './servers.ts';
import type { Survey } from './survey.ts';

/** What each type of extension must have, beyond what a plugin host reads in it. */

export interface Source {
  seller: string;
  slug: string;
  manifest: PartialManifest;
  assets: readonly Asset[];
}

export async function surveySkill(survey: Survey, file: string | undefined): Promise<FrontMatter | undefined> {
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
export async function surveyRules(survey: Survey, { assets, manifest }: Source): Promise<void> {
  const skills = survey.under('.').filter(isSkillFile);
  for (const file of skills) await surveyPromptFile(survey, 'skill', file);
  const folders = skills.map((file) => file.slice(0, -SKILL_FILE.length));
  for (const { path, role } of assets)
    if (role === 'PRIMARY' && /\.mdc?$/.test(path) && !folders.some((folder) => path.startsWith(folder)))
      await surveyPromptFile(survey, 'rule', path);
  if (skills.length === 0 && !manifest.install_map && survey.target !== 'generic')
    survey.remark(
      ['type'],
      "It is installed among a tool's skills, where rules are not loaded by themselves.",
      'Add an install_map, such as "cursor: .cursor/rules/{slug}/".',
    );
}

/** A template lies among the skills too, so what a SKILL.md in it would run is disclosed. Its blanks need not be valid. */
export async function surveyTemplate(survey: Survey): Promise<void> {
  const known = survey.observations.length;
  for (const file of survey.under('.').filter(isSkillFile)) await surveyPromptFile(survey, 'skill', file);
  for (const observation of survey.observations.slice(known)) observation.isFatal = false;
}

export function surveyServer(survey: Survey, { slug, manifest: { mcp } }: Source): void {
  if (!mcp || Boolean(mcp.command) === Boolean(mcp.url)) return;
  const entry = { type: mcp.url ? 'http' : 'stdio', ...mcp };
  surveyMcpServer(survey, slug, new JsonValue(entry, (path) => path, ['mcp']));
  const absent = [mcp.command ?? '', ...(mcp.args ?? [])].filter(
    (word) => /^\.\/.+\.([cm]?[jt]s|py|sh|rb|jar)$/.test(word) && !survey.has(word.slice(2)),
  );
  if (absent.length > 0)
    survey.remark(
      ['mcp'],
      `The server starts ${listSome(absent)}, which the packet does not ship.`,
      "Add it, unless it is one of the buyer's own files.",
    );
  if (survey.target !== 'codex') return;
  if (mcp.type === 'sse')
    survey.fail(
      ['mcp', 'type'],
      'Codex cannot use a server over SSE.',
      'Offer it over streamable HTTP, or leave codex out of targets.',
    );
  const literal = unexpandedByCodex(mcp);
  if (literal.length > 0)
    survey.remark(
      ['mcp'],
      `Codex does not expand ${listSome(literal)} there, so its users must fill that in by hand.`,
      'Have the server read it from its environment, passed on under its own name.',
    );
}

/** Those inside a skill's own folder are its examples. */
export function noteUnfoundSkills(survey: Survey): void {
  const [found, paths] = [
    (path: string): boolean => survey.wasVisited(path),
    survey.under('.').filter((path) => /(^|\/)skill\.md$/i.test(path)),
  ];
  const folders = paths.filter(found).map((path) => path.slice(0, -SKILL_FILE.length));
  for (const file of paths.filter((path) => !folders.some((folder) => path.startsWith(folder))).slice(0, 5))
    survey.remark(
      { file },
      'No tool finds this skill.',
      `Make it skills/<name>/${SKILL_FILE}, spelled just so, or name its folder under "skills" in plugin.json.`,
    );
}

/** After the host, if the target is one, has read it. */
export function surveyAsPlugin(
  survey: Survey,
  host: PluginHost | undefined,
  manifest: JsonValue | undefined,
  isDeclared: boolean,
): void {
  if (!host) {
    if (survey.target === 'generic' || !isDeclared) return;
    const cannot = `${TOOLS[survey.target].label} does not load plugins of this format`;
    if (survey.under('.').some(isSkillFile))
      survey.remark(
        ['targets'],
        `${cannot}, so at most its skills will work there.`,
        'Remove the target, or offer the skills as a bundle.',
      );
    else survey.fail(['targets'], `${cannot}, and this one has no skill.`, 'Remove the target.');
    return;
  }
  noteUnfoundSkills(survey);
  if (survey.components.length > 0 || survey.observations.some(({ isFatal }) => isFatal)) return;
  const [own = ''] = host.manifests;
  const deeper = survey.under('.').find((path) => path.endsWith(`/${own}`));
  const hasMore = ['dependencies', 'workflows', 'themes', 'settings'].some(
    (key) => manifest?.at(key).value !== undefined || survey.under(key).length > 0,
  );
  if (manifest) {
    if (!hasMore)
      survey.remark(
        manifest.place,
        'The plugin has no component that a tool would load.',
        'Add one, in a folder such as skills/ or commands/.',
      );
  } else if (deeper)
    survey.fail(
      { file: deeper },
      'The plugin lies a folder too deep.',
      `Move all that is in ${deeper.slice(0, -own.length)} to the packet's top.`,
    );
  else
    survey.fail(
      ['type'],
      'The packet has no plugin.json, and no component in the usual places.',
      `Add ${own}, or folders such as skills/ and commands/.`,
    );
}

export async function surveyScripts(survey: Survey, assets: readonly Asset[]): Promise<void> {
  for (const { path, executable, source } of assets) {
    if (!executable || !source || source.size > LIMITS.max_component_bytes) continue;
    if (/^#![^\n]*\r\n/.test((await readAll(source.open())).toString('latin1')))
      survey.remark(
        { file: path, line: 1 },
        'The script has Windows line ends, so it cannot be started on Linux or macOS.',
        'Save it with LF line ends.',
      );
  }
}
