import picomatch from 'picomatch';
import * as z from 'zod';
import { PacketryError } from '../../../registry/errors.ts';
import { readFrontMatter } from '../../../registry/extensions/front-matter.ts';
import { hasTooManyWildcards } from '../../../registry/packet/select-assets.ts';
import type { Importer } from '../draft.ts';
import { offerLicense } from '../license.ts';
import { looseList, looseText, looseTexts, offerSources } from './loose-values.ts';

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
  const { fields, broken, yaml = '' } = readFrontMatter((await source.text(file)) ?? '');
  if (!CARD_KEYS.some((key) => `\n${yaml}`.includes(`\n${key}:`))) return undefined;
  if (broken)
    throw new PacketryError(
      'USAGE_ERROR',
      `The front matter of ${file} ${broken.cause}, on line ${broken.line}.`,
      'Mend it, or remove it to draft without it.',
    );
  const card = cardSchema.parse(fields);
  const patterns = card.configs
    .flatMap(({ data_files }) => data_files.flat())
    .filter((pattern) => !hasTooManyWildcards(pattern));
  for (const path of [...source.files.keys()].filter((one) => picomatch.isMatch(one, patterns)))
    if (!resources.has(path)) resources.set(path, { fields: [] });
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
