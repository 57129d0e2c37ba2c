import { posix } from 'node:path';
import * as z from 'zod';
import { normalizePath } from '../../../registry/packet/packet.ts';
import type { Draft, Importer } from '../draft.ts';
import { offerLicense } from '../license.ts';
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

async function findDescriptor({ source }: Draft): Promise<[path: string, text: string] | undefined> {
  for (const path of source.files.keys()) {
    const text = /^[^/]*(croissant|metadata)[^/]*\.json$|^[^/]+\.jsonld$/i.test(path)
      ? await source.text(path)
      : undefined;
    if (text?.includes('mlcommons.org/croissant')) return [path, text];
  }
  return undefined;
}

/** A file that was downloaded from its address is known by its name. */
function localPath({ source }: Draft, { contentUrl = '', name = '' }: z.infer<typeof fileSchema>): string | undefined {
  return [contentUrl, name, posix.basename(contentUrl)].map(normalizePath).find((path) => source.files.has(path));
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
  values.offer('publication_metadata.publication_date', declared.datePublished?.slice(0, 10));
  values.offer('publication_metadata.language', declared.inLanguage);
  offerLicense(
    values,
    declared.license[0] ?? [],
    declared.license.length > 1 ? `${file} names several, and a packet has one` : undefined,
  );
  offerSources(draft, [{ url: declared.url, citation: declared.citeAs }]);
  return file;
};
