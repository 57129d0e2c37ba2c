import { COLUMN_TYPES } from '../../../registry/formats/vocabularies.ts';
import type { Column } from '../../../registry/inspect/model/inspection.ts';
import { columnKey, fitsType } from '../../../registry/packet/model/dictionary.ts';
import { type Asset, type Packet, primaryAssets } from '../../../registry/packet/model/packet.ts';
import type { DeclaredField, Draft } from './draft.ts';

/** Past this many, columns that nothing is said of are left to be derived, so that the manifest stays readable. */
const MOST_BARE = 100;

function entryFor({ name, type: found }: Column, declared: DeclaredField | undefined): object {
  const { type = found, title, description, format, constraints } = declared ?? {};
  const fits = COLUMN_TYPES.some((known) => known === type) && fitsType(type, found);
  const ownName = declared && columnKey(declared.name) !== columnKey(name) ? declared.name : undefined;
  return {
    name,
    type: fits ? type : found,
    title: title ?? ownName,
    description,
    table_schema: { type: fits ? undefined : type, format: format === 'default' ? undefined : format, constraints },
  };
}

/** A descriptor's fields are matched by name or, as a Table Schema has it, by position. */
function entriesOf(
  { resources, fieldsOfAnyTable }: Draft,
  { path, inspection }: Asset,
): { key: string; file: string; entry: object; isDeclared: boolean }[] {
  const columns = inspection?.columns ?? [];
  const own = resources.get(path)?.fields ?? [];
  const byName = new Map([...fieldsOfAnyTable, ...own].map((field) => [columnKey(field.name), field]));
  const keys = new Set(columns.map(({ name }) => columnKey(name)));
  return columns.map((column, index) => {
    const inPlace =
      own.length === columns.length && !keys.has(columnKey(own[index]?.name ?? '')) ? own[index] : undefined;
    const declared = byName.get(columnKey(column.name)) ?? inPlace;
    return {
      key: columnKey(column.name),
      file: path,
      entry: entryFor(column, declared),
      isDeclared: declared !== undefined,
    };
  });
}

/** One entry for each column, or one for each table where descriptors say different things of a name. */
export function draftDictionary(draft: Draft, packet: Packet): void {
  const all = primaryAssets(packet).flatMap((asset) => entriesOf(draft, asset));
  const groups = new Map(all.map(({ key }): [string, typeof all] => [key, []]));
  for (const one of all) groups.get(one.key)?.push(one);
  const fields = [...groups.values()].flatMap((same) => {
    const declared = same.filter(({ isDeclared }) => isDeclared);
    if (new Set(declared.map(({ entry }) => JSON.stringify(entry))).size > 1)
      return declared.map(({ entry, file }) => ({ ...entry, file }));
    return (declared.length > 0 || groups.size > MOST_BARE ? declared : same).slice(0, 1).map(({ entry }) => entry);
  });
  draft.values.offer('packet_manifest.structure.fields', fields);
}
