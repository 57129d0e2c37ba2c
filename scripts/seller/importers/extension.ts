import { posix } from 'node:path';
import * as z from 'zod';
import { isRecord } from '../../../registry/base/json.ts';
import { readFrontMatter } from '../../../registry/packet/extensions/front-matter.ts';
import { PLUGIN_HOSTS } from '../../../registry/packet/extensions/plugin-hosts.ts';
import { isSkillFile, skillFileOf, typeOfFiles } from '../../../registry/packet/extensions/skill-file.ts';
import { normalizePath } from '../../../registry/packet/model/packet.ts';
import type { Draft, Importer } from '../drafting/draft.ts';
import { offerLicense } from '../drafting/license.ts';
import { looseText, looseTexts, offerSources, offerVersion, parseDescriptor, parseYamlAsText } from './loose-values.ts';

const aboutSchema = z.object({
  displayName: looseText,
  description: looseText,
  version: looseText,
  license: looseText,
  keywords: looseTexts,
  tags: looseTexts,
  category: looseText,
  repository: looseText,
  homepage: looseText,
  author: looseText,
});

/** The fields that plugin.json, a marketplace's entry, a skill's front matter and mog.yaml have in common. */
export function offerAbout(draft: Draft, fields: Record<string, unknown>): void {
  const { values } = draft;
  const about = aboutSchema.parse(fields);
  offerVersion(draft, about.version);
  values.offer('title', about.displayName);
  values.offer('description', about.description);
  values.offer('category', about.category);
  values.offer('tags', [...new Set([...about.keywords, ...about.tags])]);
  offerLicense(values, [about.license]);
  const url = about.repository?.replace(/^git\+/, '') ?? about.homepage;
  if (url) offerSources(draft, [{ url, citation: about.author }]);
}

/** A licence that is not stated is not taken to be MIT, as mog takes it. */
export const importMog: Importer = async (draft) => {
  const { source, values } = draft;
  const file = source.find(/^mog\.ya?ml$/i);
  if (!file) return undefined;
  const fields = parseDescriptor(file, await source.text(file));
  offerAbout(draft, fields);
  for (const key of ['type', 'install_map', 'entrypoint', 'requires', 'mcp']) values.offer(key, fields[key]);
  values.offer('targets', looseTexts.parse(fields.targets));
  source.leave(file, 'the manifest takes its place');
  return file;
};

export const importPlugin: Importer = async (draft) => {
  const file = Object.values(PLUGIN_HOSTS)
    .flatMap(({ manifests }) => manifests)
    .find((path) => draft.source.files.has(path));
  if (!file) return undefined;
  draft.values.offer('type', 'plugin');
  offerAbout(draft, parseDescriptor(file, await draft.source.text(file)));
  return file;
};

export const importSkill: Importer = async (draft) => {
  const { source, values } = draft;
  const paths = [...source.files.keys()];
  const file = skillFileOf(paths, normalizePath(String(values.get('entrypoint'))));
  const found = typeOfFiles(paths);
  if (found === 'plugin') values.offer('type', found);
  else if (paths.some(isSkillFile)) values.offer('type', file ? 'skill' : 'bundle');
  else if (paths.some((path) => posix.extname(path) === '.mdc')) values.offer('type', 'rule');
  if (!file || values.get('type') !== 'skill') return undefined;
  const { yaml, broken } = readFrontMatter(((await source.text(file)) ?? '').trimStart());
  // The draft's own check reports front matter that is broken.
  const fields = yaml && !broken ? parseYamlAsText(file, yaml, 1) : undefined;
  if (!isRecord(fields)) return file;
  offerAbout(draft, { ...(isRecord(fields.metadata) && fields.metadata), ...fields });
  return file;
};
