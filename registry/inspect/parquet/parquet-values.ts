import type { SchemaTree } from 'hyparquet';
import type { ColumnType } from '../../schemas/vocabularies.ts';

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
