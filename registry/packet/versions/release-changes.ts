import * as z from 'zod';
import { canonicalJson } from '../../base/digest.ts';
import type { InventoryItem, PacketDescription } from '../../formats/stored/record.ts';

export type Described = Pick<PacketDescription, 'public_manifest' | 'contents'>;

const names = z.array(z.string());
const differencesSchema = z.object({ added: names, removed: names, changed: names });
export type Differences = z.infer<typeof differencesSchema>;

export const releaseChangesSchema = z.object({
  since: z.string().describe('The version that it is compared with.'),
  files: differencesSchema,
  columns: z
    .array(differencesSchema.extend({ file: z.string() }))
    .describe('Of the files that both have. Changed means retyped.'),
  rights: names.describe('The fields of rights_block and rights_passport that differ.'),
  previous_row_count: z.int().nullable(),
});
type ReleaseChanges = z.infer<typeof releaseChangesSchema>;

export function differences(was: ReadonlyMap<string, unknown>, is: ReadonlyMap<string, unknown>): Differences {
  return {
    added: [...is.keys()].filter((name) => !was.has(name)),
    removed: [...was.keys()].filter((name) => !is.has(name)),
    changed: [...is.keys()].filter(
      (name) => was.has(name) && canonicalJson(was.get(name)) !== canonicalJson(is.get(name)),
    ),
  };
}

/** By name, and without their places, which shift when a file is added. */
export function filesOf(described: Pick<Described, 'public_manifest'> | undefined): Map<string, InventoryItem> {
  return new Map(
    described?.public_manifest.assets.map((asset) => [asset.original_filename, { ...asset, ordering: 0 }]),
  );
}

/** Each column's type. */
export function columnsOf(described: Described | undefined, file: string): Map<string, string> {
  const index = described?.public_manifest.assets.findIndex((asset) => asset.original_filename === file) ?? -1;
  return new Map(described?.contents.files[index]?.columns.map(({ name, type }) => [name, type]));
}

function rightsOf({ public_manifest: { rights_block, rights_passport } }: Described): Map<string, unknown> {
  const { license_family_ref: _derived, ...passport } = rights_passport;
  return new Map(Object.entries({ ...rights_block, ...passport }));
}

export function releaseChanges(before: Described, after: Described): ReleaseChanges {
  const files = differences(filesOf(before), filesOf(after));
  return {
    since: before.public_manifest.version,
    files,
    columns: files.changed.flatMap((file) => {
      const found = differences(columnsOf(before, file), columnsOf(after, file));
      return Object.values(found).flat().length > 0 ? [{ file, ...found }] : [];
    }),
    rights: Object.values(differences(rightsOf(before), rightsOf(after))).flat(),
    previous_row_count: before.contents.row_count,
  };
}
