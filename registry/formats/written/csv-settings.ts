import * as z from 'zod';
import { isKnownEncoding } from '../../base/text/encodings.ts';
import { spellings } from '../../base/yaml/spellings.ts';
import { countSchema } from '../fields.ts';

const DELIMITER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['comma', ','],
  ['semicolon', ';'],
  ['pipe', '|'],
  ['space', ' '],
]);

/** What a seller may state about a CSV file, in place of detection. */
export const csvSettingsSchema = z.strictObject({
  encoding: z
    .string()
    .refine(isKnownEncoding, 'Name an encoding such as utf-8, utf-16, windows-1252, macintosh or shift_jis.')
    .optional()
    .describe('The character encoding, such as windows-1252.'),
  delimiter: z
    .string()
    .regex(/^[\t !#-/:-@[-`{-~]$/, 'Write one punctuation mark in quotes, such as ";", or the word tab.')
    .register(spellings, { read: (typed) => ({ value: DELIMITER_NAMES.get(typed.toLowerCase()) ?? typed }) })
    .optional()
    .describe('The character between cells.'),
  header_line: countSchema.optional().describe('The line that names the columns, counted from 1. 0 means no header.'),
});
export type CsvSettings = z.infer<typeof csvSettingsSchema>;
