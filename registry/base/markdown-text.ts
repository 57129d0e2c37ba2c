import { singleLine } from './phrases.ts';

/** Someone's text as one line of Markdown that shows just that text: no link, tag, emphasis or table cell of its own. */
export function markdownText(text: string): string {
  return singleLine(text).replace(/[\\`*[\]<>|~&]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&');
}
