import type { SchemaTree } from 'hyparquet';
import { LIMITS, MIB } from '../../base/limits.ts';
import type { ColumnType } from '../../formats/vocabularies.ts';
import { UnreadableContent } from '../model/inspection.ts';

/** A column's type, from the file's own schema. */
export function declaredType({ element, children }: SchemaTree): ColumnType {
  const annotation = element.logical_type?.type ?? element.converted_type ?? '';
  if (element.repetition_type === 'REPEATED' || annotation === 'LIST') return 'array';
  if (annotation === 'VARIANT' || annotation === 'JSON') return 'any';
  if (children.length > 0 || annotation.startsWith('GEO')) return 'object';
  if (annotation === 'DATE') return 'date';
  if (annotation.startsWith('TIMESTAMP') || element.type === 'INT96') return 'datetime';
  if (annotation === 'DECIMAL' || annotation === 'FLOAT16' || element.type === 'FLOAT' || element.type === 'DOUBLE')
    return 'number';
  if (element.type === 'INT32' || element.type === 'INT64') return 'integer';
  return element.type === 'BOOLEAN' ? 'boolean' : 'string';
}

/** Any decoded value as text: days and times in ISO 8601, raw bytes in hex, nested values as JSON. */
export function valueText(value: unknown, type: ColumnType): string {
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) return 'out of range';
    return type === 'date' ? value.toISOString().replace(/T.*/, '') : value.toISOString();
  }
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, (_, inner: unknown) => {
    if (typeof inner === 'bigint') return Number.isSafeInteger(Number(inner)) ? Number(inner) : String(inner);
    return inner instanceof Uint8Array ? valueText(inner, 'string') : inner;
  });
}

function lengthOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce((length: number, inner) => length + 1 + lengthOf(inner), 0);
}

/** How long some decoded values' texts and bytes are together, found without writing any of them out. */
export function lengthOfValues(values: ArrayLike<unknown>): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) {
    const length = lengthOf(values[at]);
    if (length > LIMITS.max_record_bytes) {
      const message = `A value is longer than ${LIMITS.max_record_bytes / MIB} MiB.`;
      throw new UnreadableContent(null, message, 'Ship long content as files of their own.');
    }
    total += length;
  }
  return total;
}
