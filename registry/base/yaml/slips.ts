import { quote } from './spellings.ts';

/** Valid YAML that probably does not say what was meant. A message continues a sentence that names the field. */
interface Slip {
  kind: 'error' | 'note';
  message: string;
  fix: string;
}

/** Quotes that a word processor put around a value, or the first of them where a comma has cut the value short. */
const CURLY_QUOTED = /^(?:[“”„][^“”]*[“”]?|[‘‚](?:[^’]|’(?=\p{L}))*’?)$/u;
const BULLET_BEGINS_LINE = /^[•–—]\s|\n[ \t]*[-•–—]/;

/** For a value without quotes. `typed` is how it stands in the file, with its line breaks. */
export function slipIn(value: string, typed: string, isInList: boolean): Slip | undefined {
  if (isInList && BULLET_BEGINS_LINE.test(typed))
    return {
      kind: 'error',
      message: `is read as the one item ${quote(value)}.`,
      fix: 'Begin each item with a hyphen and a space, all indented alike. If it is one item, put it in double quotes.',
    };
  if (CURLY_QUOTED.test(value))
    return {
      kind: 'note',
      message: `is ${quote(value)}: YAML takes curly quotes as part of the text.`,
      fix: 'Replace them with straight ones or, to keep them, put straight ones around them.',
    };
  if (isInList && /^[^。]*[，、][^。]*$/.test(value.slice(0, 200)))
    return {
      kind: 'note',
      message: `is read as the one item ${quote(value)}, since only a plain comma parts items.`,
      fix: 'Write [first, second]. If it is one item, put it in double quotes.',
    };
  return undefined;
}
