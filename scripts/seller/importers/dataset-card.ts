import * as z from 'zod';
import { LIMITS } from '../../../registry/base/limits.ts';
import { readFrontMatter } from '../../../registry/packet/extensions/front-matter.ts';
import { normalizePath } from '../../../registry/packet/model/packet.ts';
import { pathMatcher } from '../../../registry/packet/model/select-assets.ts';
import type { Importer } from '../drafting/draft.ts';
import { offerLicense } from '../drafting/license.ts';
import { looseList, looseText, looseTexts, offerSources, parseYamlAsText, unreadable } from './loose-values.ts';

const CARD_KEYS = [
  'license',
  'pretty_name',
  'dataset_info',
  'configs',
  'task_categories',
  'size_categories',
  'source_datasets',
];

const dataFilesSchema = looseList(
  z.union([z.string().transform((path) => [path]), z.object({ path: looseTexts }).transform(({ path }) => path)]),
);
const cardSchema = z.object({
  pretty_name: looseText,
  license: looseTexts,
  license_name: looseText,
  license_link: looseText,
  tags: looseTexts,
  task_categories: looseTexts,
  language: looseTexts,
  source_datasets: looseTexts,
  configs: looseList(z.object({ data_files: dataFilesSchema })),
  dataset_info: looseList(
    z.object({ features: looseList(z.object({ name: z.string(), dtype: looseText, description: looseText })) }),
  ),
});

function typeOf(dtype = ''): string | undefined {
  if (/^u?int\d/.test(dtype)) return 'integer';
  if (/^(float|double)/.test(dtype)) return 'number';
  return dtype === 'bool' ? 'boolean' : dtype.endsWith('string') ? 'string' : undefined;
}

/** A Hugging Face card: a README with front matter. */
export const importDatasetCard: Importer = async (draft) => {
  const { source, values, resources } = draft;
  const file = source.find(/^readme\.md$/i);
  if (!file) return undefined;
  const text = (await source.text(file))?.trimStart() ?? '';
  const { broken, yaml = broken ? text : '' } = readFrontMatter(text, LIMITS.max_readme_bytes);
  if (!CARD_KEYS.some((key) => `\n${yaml}`.includes(`\n${key}:`))) return undefined;
  if (broken?.isTooLong) throw unreadable(`The front matter of ${file}`, broken.cause, 'Shorten it.');
  const card = cardSchema.safeParse(parseYamlAsText(`The front matter of ${file}`, yaml, 1)).data;
  if (!card) throw unreadable(`The front matter of ${file}`, 'does not hold keys with values');
  const matchers = card.configs
    .flatMap(({ data_files }) => data_files.flat())
    .map(normalizePath)
    .map(pathMatcher);
  for (const path of source.files.keys())
    if (!resources.has(path) && matchers.some((matches) => matches(path))) resources.set(path, { fields: [] });
  draft.fieldsOfAnyTable.push(
    ...card.dataset_info
      .flatMap(({ features }) => features)
      .map(({ name, dtype, description }) => ({ name, type: typeOf(dtype), description })),
  );

  values.offer('title', card.pretty_name);
  values.offer('tags', [...new Set([...card.task_categories, ...card.tags])]);
  values.offer('publication_metadata.language', card.language.length === 1 ? card.language[0] : undefined);
  offerLicense(
    values,
    [card.license[0], card.license_name, card.license_link],
    card.license.length > 1 ? `${file} names several, and a packet has one` : undefined,
  );
  offerSources(
    draft,
    card.source_datasets
      .filter((name) => !/^(original|extended)$/.test(name))
      .map((name) => ({ citation: `The data set ${name.replace(/^extended\|/, '')}` })),
  );
  return file;
};
