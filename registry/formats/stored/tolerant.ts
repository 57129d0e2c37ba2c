/**
 * Each stored or published format has one schema, which is used in two ways.
 *
 * - `schema.parse` gives exactly the fields that this version knows. Whatever we write or publish
 *   goes through it, and the OpenAPI document is made from it.
 * - `readStored` opens what any version wrote, and keeps the fields that this one does not know.
 *
 * In these schemas, `z.enum` and `z.literal` are for a value that decides what we do, such as a
 * type or an access mode. One that is unknown asks for an upgrade. All other lists are `openList`.
 */
import * as z from 'zod';
import { isRecord } from '../../base/json.ts';

/**
 * A value of a list that only describes. The schema publishes today's values, and takes any text.
 * Where it is made nullable, list `null` too, or the published list would forbid it.
 */
export function openList(known: readonly (string | null)[]): z.ZodString {
  return z.string().meta({ enum: [...known] });
}

/** A map with some of a list's values as its keys. What it has under other keys is carried along unread. */
export function openMap<Key extends string, Value>(
  known: readonly Key[],
  value: z.ZodType<Value>,
): z.ZodType<Partial<Record<Key, Value>>> {
  return z.partialRecord(z.enum(known), value, { mode: 'loose' });
}

/** Why a stored value could not be read. */
export interface StoredFault {
  /** `later` if a later version has written something that this one must not guess at. */
  cause: 'later' | 'damaged';
  path: PropertyKey[];
  message: string;
}

export type StoredReading<Value> = { value: Value; fault?: undefined } | { value?: undefined; fault: StoredFault };

function isUnknownChoice({ code, input }: z.core.$ZodIssue): boolean {
  return code === 'invalid_value' && (typeof input === 'string' || typeof input === 'number');
}

/** An unknown choice outranks the other issues, since a later type may have another shape altogether. */
function faultOf(issues: readonly z.core.$ZodIssue[]): StoredFault {
  const unknown = issues.find(isUnknownChoice);
  const { path = [], message = '' } = unknown ?? issues[0] ?? {};
  return { cause: unknown ? 'later' : 'damaged', path, message };
}

/** Puts back, at any depth, the fields that parsing left out. They come after the known ones. */
function restoreUnknown(parsed: unknown, stored: unknown): void {
  if (Array.isArray(parsed) && Array.isArray(stored)) {
    for (let index = 0; index < parsed.length; index++) restoreUnknown(parsed[index], stored[index]);
  } else if (isRecord(parsed) && isRecord(stored)) {
    for (const key of Object.keys(stored)) {
      if (Object.hasOwn(parsed, key)) restoreUnknown(parsed[key], stored[key]);
      else if (key !== '__proto__') parsed[key] = stored[key];
    }
  }
}

/** Reads JSON that some version of Packetry stored or published. */
export function readStored<Value>(schema: z.ZodType<Value>, json: unknown): StoredReading<Value> {
  const result = schema.safeParse(json, { reportInput: true });
  if (!result.success) return { fault: faultOf(result.error.issues) };
  restoreUnknown(result.data, json);
  return { value: result.data };
}
