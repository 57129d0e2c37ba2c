import * as z from 'zod';
import { quote, type Spelling, spellings } from '../base/yaml/spellings.ts';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const TIME = String.raw`T(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:\d\d)?`;

function isoDay(year: string, month: number, day: number): string | undefined {
  // Date.UTC would take 0026 for 1926.
  if (year.startsWith('0')) return undefined;
  const date = new Date(Date.UTC(Number(year), month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.toISOString().slice(0, 10) : undefined;
}

function monthNumber(name: string): number {
  return name.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

/** Every day that a spelling could mean. */
function possibleDays(typed: string): (string | undefined)[] {
  const compact = /^(\d{4})(\d\d)(\d\d)$/.exec(typed)?.slice(1);
  const words = typed
    .toLowerCase()
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /, '')
    .replace(/(\d)(st|nd|rd|th)\b/, '$1');
  const [first = '', second = '', third = '', ...more] = compact ?? words.split(/[\s,./-]+/);
  if (more.length > 0 || [first, second, third].some((word) => !/^(\d+|[a-z]+)$/.test(word))) return [];
  if (/^\d{4}$/.test(first)) return [isoDay(first, monthNumber(second) || Number(second), Number(third))];
  if (!/^\d{4}$/.test(third)) return [];
  if (monthNumber(second)) return [isoDay(third, monthNumber(second), Number(first))];
  if (monthNumber(first)) return [isoDay(third, monthNumber(first), Number(second))];
  return [isoDay(third, Number(second), Number(first)), isoDay(third, Number(first), Number(second))];
}

function readDay(text: string): Spelling {
  const typed = text.trim();
  const [, date = typed, time = ''] = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\S+)$/.exec(typed) ?? [];
  const [day, rival] = new Set(possibleDays(date).filter((candidate) => candidate !== undefined));
  if (rival)
    return {
      message: `is ${quote(typed)}, which is ambiguous: it may be ${day} or ${rival}.`,
      fix: 'Write the one that you mean, as YYYY-MM-DD.',
    };
  if (!day) return { message: `is ${quote(typed)}, which is not a whole, real date.`, fix: 'Write it as YYYY-MM-DD.' };
  return { value: time ? `${day}T${time}` : day };
}

/** A day in ISO 8601, with or without a time. Any spelling that has only one meaning is accepted. */
export const daySchema = z
  .string()
  .regex(new RegExp(String.raw`^\d{4}-\d\d-\d\d(?:${TIME})?$`), 'Write it as YYYY-MM-DD.')
  .register(spellings, { read: readDay });
