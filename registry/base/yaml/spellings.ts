import * as z from 'zod';
import { listSome, nearest, shorten } from '../phrases.ts';
import { redactSecrets } from '../secrets/secrets.ts';

/** What typed text turned out to mean, or why it means nothing. A message continues a sentence that names the field. */
export type Spelling = { value: unknown; isLabel?: boolean } | { message: string; fix: string };

/** Fields that people spell in more than one way register how to read them here. */
export const spellings = z.registry<{ read(typed: string): Spelling }>();

/** Typed text for a message. A secret is taken out first, since half of one would no longer be recognised. */
export function quote(typed: string): string {
  return `"${shorten(redactSecrets(typed).replace(/(?<=:\/\/)[^/\s@]+@/g, '…@'), 80)}"`;
}

function readBoolean(typed: string): Spelling {
  if (/^(true|yes|on)$/i.test(typed)) return { value: true };
  if (/^(false|no|off)$/i.test(typed)) return { value: false };
  return { message: `is ${quote(typed)}, which is neither true nor false.`, fix: 'Write true or false.' };
}

export function readInteger(typed: string): Spelling {
  if (/^-?\d{1,15}$/.test(typed)) return { value: Number(typed) };
  const grouped = /^\d{1,3}([,._ ]\d{3}){1,4}$/.test(typed);
  return {
    message: `is ${quote(typed)}, which is not a whole number.`,
    fix: grouped ? `Write ${typed.replace(/\D/g, '')}.` : 'Write digits only.',
  };
}

function readChoice(typed: string, choices: readonly string[]): Spelling {
  if (choices.includes(typed)) return { value: typed };
  const fold = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, '');
  const meant = choices.find((choice) => fold(choice) === fold(typed));
  if (meant) return { value: meant, isLabel: true };
  const guess = nearest(typed.replace(/[-_ ]\d\.\d$/, ''), choices);
  const all = listSome(choices, choices.length, 'or');
  return {
    message: `is ${quote(typed)}, which is not one of its values.`,
    fix: `${guess ? `Did you mean ${guess}? ` : ''}Write ${all}.`,
  };
}

/** Reads typed text as the kind of value that a schema asks for. Text stays exactly as it was typed. */
export function readSpelling(typed: string, schema: z.core.$ZodType): Spelling {
  const own = spellings.get(schema);
  if (own) return own.read(typed);
  if (schema instanceof z.ZodEnum) return readChoice(typed.trim(), schema.options.map(String));
  if (schema instanceof z.ZodBoolean) return readBoolean(typed.trim());
  if (schema instanceof z.ZodNumber) return readInteger(typed.trim());
  return { value: typed.trim() };
}
