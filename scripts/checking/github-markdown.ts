import { markdownText } from '../../registry/base/markdown-text.ts';
import { shorten, singleLine } from '../../registry/base/phrases.ts';

/** Someone's text in GitHub's Markdown: no markup, and no mention, issue reference, emoji or link either. */
export function prose(text: string): string {
  return markdownText(text)
    .replace(/[@#:](?=\S)|www(?=\.)/gi, '$&\u200b')
    .replaceAll('$', '\\$');
}

/** A name or a command, shown as it is. GitHub links nothing inside a code span. */
export function code(text: string): string {
  const line = shorten(singleLine(text), 2500);
  const fence = '`'.repeat(Math.max(0, ...(line.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return fence.length > 1 || line.trim() === '' ? `${fence} ${line} ${fence}` : fence + line + fence;
}

/** As many whole lines as fit in a number of bytes, and then a line that says how many did not. */
export function fitLines(lines: readonly string[], mostBytes: number, overflow: (count: number) => string): string {
  let bytes = 0;
  const fitting = lines.findIndex((line) => {
    bytes += Buffer.byteLength(line) + 1;
    return bytes > mostBytes - 500;
  });
  return (fitting === -1 ? lines : [...lines.slice(0, fitting), '', overflow(lines.length - fitting)]).join('\n');
}
