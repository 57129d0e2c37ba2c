import { wrap } from './layout.ts';
import type { Terminal } from './terminal.ts';

/** A code span, an escaped character, or the edge of bold text: all the markup that our own reports use inside a line. */
const INLINE = /(`+) ?(.+?) ?\1(?!`)|\\(.)|\*\*|\u200b/g;

/** One of our own Markdown reports, as plain wrapped text. */
export function markdownForTerminal(
  lines: readonly string[],
  { colors, width }: Pick<Terminal, 'colors' | 'width'>,
): string {
  return lines
    .flatMap((line) => {
      const [, marker = '', rest = ''] = /^(#+ |- |> |)(.*)$/.exec(line) ?? [];
      const wrapped = wrap(
        rest.replace(INLINE, (_, _fence, code?: string, escaped?: string) => code ?? escaped ?? ''),
        width - 2,
      );
      if (marker.startsWith('#')) return wrapped.map(colors.bold);
      return wrapped.map((text, index) => (index === 0 ? marker : ' '.repeat(marker.length)) + text);
    })
    .join('\n');
}
