import * as z from 'zod';
import { listSome } from '../../../registry/base/phrases.ts';
import { csvSettingsSchema } from '../../../registry/formats/written/csv-settings.ts';
import { identifierOf } from '../../../registry/packet/contract/licenses.ts';
import { normalizePath } from '../../../registry/packet/model/packet.ts';
import { impliedRole } from '../../../registry/packet/model/select-assets.ts';
import type { Draft, Importer, Resource } from '../drafting/draft.ts';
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

/** The older keys `name` and `web` are still common. */
const sourceSchema = z.object({ title: looseText, name: looseText, path: looseText, web: looseText, url: looseText });
const terms = {
  licenses: looseLicenses,
  license: looseLicenses,
  sources: looseList(sourceSchema),
};

const fieldSchema = z.object({
  name: z.string(),
  type: looseText.transform((type) => type?.toLowerCase()),
  title: looseText,
  description: looseText,
  format: looseText,
  constraints: z.unknown().optional(),
});
const dialectSchema = z.object({
  delimiter: z.string().optional().catch(undefined),
  header: z.unknown().optional(),
  headerRows: looseTexts,
});
const resourceSchema = z.object({
  ...terms,
  name: looseText,
  path: looseTexts,
  encoding: looseText,
  schema: z.unknown().optional(),
  dialect: z.unknown().optional(),
});
const packageSchema = z.object({
  ...terms,
  title: looseText,
  description: looseText,
  version: looseText,
  keywords: looseTexts,
  contributors: looseList(z.object({ title: looseText, role: looseText, roles: looseTexts })),
  resources: looseList(resourceSchema),
});

/** A schema or a dialect may be a file of its own. */
async function inPlace({ source }: Draft, value: unknown): Promise<unknown> {
  const path = typeof value === 'string' ? normalizePath(value) : undefined;
  return path && source.files.has(path) ? parseDescriptor(path, await source.text(path)) : value;
}

async function readResource(
  draft: Draft,
  { schema, dialect, encoding }: z.infer<typeof resourceSchema>,
): Promise<Resource> {
  const { delimiter, header, headerRows = [] } = dialectSchema.safeParse(await inPlace(draft, dialect)).data ?? {};
  const line = String(header).toLowerCase() === 'false' ? 0 : Number(headerRows.at(-1) ?? 1);
  const stated = {
    ...(delimiter && delimiter !== ',' && { delimiter }),
    ...(encoding && !/^utf-?8/i.test(encoding) && { encoding }),
    ...(line !== 1 && { header_line: line }),
  };
  return {
    fields: z.object({ fields: looseList(fieldSchema) }).safeParse(await inPlace(draft, schema)).data?.fields ?? [],
    csv: Object.keys(stated).length > 0 ? csvSettingsSchema.safeParse(stated).data : undefined,
  };
}

function offerLicenses({ values }: Draft, licenses: readonly string[][]): void {
  const names = new Set(licenses.map((given) => given.map(identifierOf).find(Boolean) ?? given[0] ?? ''));
  offerLicense(
    values,
    licenses[0] ?? [],
    names.size > 1 ? `the Data Package names ${listSome([...names])}, and a packet has one licence` : undefined,
  );
}

export const importDataPackage: Importer = async (draft) => {
  const { source, values, resources } = draft;
  const file = source.find(/^datapackage\.json$/i) ?? source.find(/^datapackage\.ya?ml$/i);
  if (!file) return undefined;
  const declared = packageSchema.parse(parseDescriptor(file, await source.text(file)));
  const kept = new Set([file]);
  for (const resource of declared.resources) {
    for (const beside of [resource.schema, resource.dialect])
      if (typeof beside === 'string') kept.add(normalizePath(beside));
    if (resource.path.length === 0)
      source.leftOut.push({ path: resource.name ?? 'a resource', reason: `${file} gives no file for it` });
    for (const path of resource.path.map(normalizePath)) {
      if (source.files.has(path)) resources.set(path, await readResource(draft, resource));
      else
        source.leftOut.push({
          path,
          reason: `${file} names it, but it is not in the folder, and nothing is downloaded`,
        });
    }
  }
  for (const path of resources.size > 0 ? source.files.keys() : [])
    if (!resources.has(path) && !kept.has(path) && !impliedRole(path)) source.leave(path, `${file} does not list it`);

  const parts = [declared, ...declared.resources];
  values.offer('type', 'dataset');
  offerVersion(draft, declared.version);
  values.offer('title', declared.title);
  values.offer('description', declared.description);
  values.offer('tags', declared.keywords);
  values.offer(
    'publication_metadata.publisher_name',
    declared.contributors.find(({ role, roles }) => [role, ...roles].includes('publisher'))?.title,
  );
  offerLicenses(
    draft,
    parts.flatMap(({ licenses, license }) => [...licenses, ...license]),
  );
  offerSources(
    draft,
    parts
      .flatMap(({ sources }) => sources)
      .map(({ title, name, path, web, url }) => ({ url: path ?? web ?? url, citation: title ?? name })),
  );
  return file;
};
