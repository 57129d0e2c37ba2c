import type { Profile } from '../../formats/stored/record.ts';
import type { ColumnType } from '../../formats/vocabularies.ts';
import type { Field } from '../../formats/written/dictionary.ts';
import type { Column } from '../../inspect/model/inspection.ts';
import { normalizePath } from './packet.ts';

/** Column names that differ only in case, spacing or Unicode form are the same to a person. */
export function columnKey(name: string): string {
  return name
    .normalize('NFC')
    .trim()
    .toLowerCase()
    .replace(/[\s_-]+/g, '_');
}

/** Any column can be called text, and a narrower type may be called by its wider one. */
export function fitsType(declared: string, found: string): boolean {
  const wider: Record<string, ColumnType> = { integer: 'number', date: 'datetime' };
  return (
    declared === found ||
    declared === wider[found] ||
    declared === 'any' ||
    (declared === 'string' && found !== 'array' && found !== 'object')
  );
}

type Described = Pick<Profile['columns'][number], 'description' | 'declared'>;

/** Looks up what a dictionary says of a column: in an entry for that file, or else in one for every file. */
export function readDictionary(
  fields: readonly Field[],
): (column: Pick<Column, 'name' | 'type'>, file?: string) => Described {
  const keyOf = (name: string, file = ''): string => `${normalizePath(file)}\0${columnKey(name)}`;
  const entries = new Map(fields.map((field) => [keyOf(field.name, field.file), field]));
  const anywhere = new Map(fields.map((field) => [columnKey(field.name), field]));
  return ({ name, type: found }, file) => {
    const {
      type = found,
      title,
      description,
      table_schema,
    } = entries.get(keyOf(name, file)) ??
    entries.get(keyOf(name)) ??
    (file ? undefined : anywhere.get(columnKey(name))) ??
    {};
    const declared = {
      ...(title && { title }),
      ...(type !== found && fitsType(type, found) && { type }),
      ...table_schema,
    };
    return { description: description ?? title ?? null, ...(Object.keys(declared).length > 0 && { declared }) };
  };
}
