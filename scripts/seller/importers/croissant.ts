import { posix } from 'node:path';
import * as z from 'zod';
import { readSpelling } from '../../../registry/base/yaml/spellings.ts';
import { daySchema } from '../../../registry/formats/day.ts';
import { normalizePath } from '../../../registry/packet/model/packet.ts';
import type { Draft, Importer } from '../drafting/draft.ts';
import { offerLicense } from '../drafting/license.ts';
import {
  looseLicenses,
  looseList,
  looseText,
  looseTexts,
  offerSources,
  offerVersion,
  parseDescriptor,
} from './loose-values.ts';

const TYPES: Readonly<Record<string, string>> = {
  'sc:Integer': 'integer',
  'sc:Float': 'number',
  'sc:Number': 'number',
  'sc:Boolean': 'boolean',
  'sc:Text': 'string',
};

const fileSchema = z.object({ '@id': looseText, name: looseText, contentUrl: looseText });
const fieldSchema = z.object({
  '@id': looseText,
  name: looseText,
  description: looseText,
  dataType: looseTexts,
  source: z
    .object({
      fileObject: looseText,
      distribution: looseText,
      extract: z.object({ column: looseText }).optional().catch(undefined),
    })
    .optional()
    .catch(undefined),
});
const datasetSchema = z.object({
  name: looseText,
  alternateName: looseText,
  description: looseText,
  version: looseText,
  url: looseText,
  citeAs: looseText,
  keywords: looseTexts,
  license: looseLicenses,
  publisher: looseText,
  datePublished: looseText,
  inLanguage: looseText,
  distribution: looseList(fileSchema),
  recordSet: looseList(z.object({ field: looseList(fieldSchema) })),
});

async function findDescriptor({ source }: Draft): Promise<[path: string, text: string | undefined] | undefined> {
  for (const path of source.files.keys()) {
    if (!/^[^/]*(croissant|metadata)[^/]*\.json$|^[^/]+\.jsonld$/i.test(path)) continue;
    const text = await source.text(path);
    // One that is too large to be read is known by its name alone. Some writers escape every slash.
    if (text === undefined ? /croissant/i.test(path) : /mlcommons\.org\\?\/croissant/.test(text)) return [path, text];
  }
  return undefined;
}

/** A file that was downloaded from its address is known by its name. */
function localPath({ source }: Draft, { contentUrl = '', name = '' }: z.infer<typeof fileSchema>): string | undefined {
  return [contentUrl, name, posix.basename(contentUrl)].map(normalizePath).find((path) => source.files.has(path));
}

function offerDate({ values }: Draft, typed: string | undefined): void {
  if (!typed) return;
  const day = readSpelling(typed.replace(/[T ]\d\d?:\d\d.*/s, ''), daySchema);
  if ('value' in day) values.offer('publication_metadata.publication_date', day.value);
  else values.checks.set('publication_metadata', `publication_date is left out: the source's ${day.message}`);
}

export const importCroissant: Importer = async (draft) => {
  const { values, resources } = draft;
  const [file, text] = (await findDescriptor(draft)) ?? [];
  if (!file) return undefined;
  const declared = datasetSchema.parse(parseDescriptor(file, text));
  const fields = declared.recordSet
    .flatMap(({ field }) => field)
    .map(({ source, dataType, description, ...field }) => ({
      file: source?.fileObject ?? source?.distribution,
      name: source?.extract?.column ?? posix.basename(field.name ?? field['@id'] ?? ''),
      type: dataType.map((type) => TYPES[type]).find(Boolean),
      description,
    }));
  // A field of a set of files is about each that has such a column.
  const ofAnyFile = fields.filter((field) => field.file === undefined);
  for (const object of declared.distribution) {
    const path = localPath(draft, object);
    if (path)
      resources.set(path, {
        fields: fields.filter((field) => field.file && [object['@id'], object.name].includes(field.file)),
      });
  }
  draft.fieldsOfAnyTable.push(...ofAnyFile);

  values.offer('type', 'dataset');
  offerVersion(draft, declared.version);
  // Our own export has the listing's id as its name.
  values.offer('title', declared.name?.includes('--') ? (declared.alternateName ?? declared.name) : declared.name);
  values.offer('description', declared.description);
  values.offer(
    'tags',
    declared.keywords.flatMap((words) => words.split(/,\s*/)),
  );
  values.offer('publication_metadata.publisher_name', declared.publisher);
  values.offer('publication_metadata.language', declared.inLanguage);
  offerDate(draft, declared.datePublished);
  offerLicense(
    values,
    declared.license[0] ?? [],
    declared.license.length > 1 ? `${file} names several, and a packet has one` : undefined,
  );
  offerSources(draft, [{ url: declared.url, citation: declared.citeAs }]);
  return file;
};
