import { formatBytes, singleLine } from '../../registry/base/phrases.ts';

/** Breaks text between words, and makes it safe to print. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of plain(text).split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** A seller's text, safe to print: nothing in it can steer a terminal, or become a workflow command in a CI log. */
export function plain(text: string): string {
  return singleLine(text)
    .replace(/(?<=^|\s)::/g, ': :')
    .replaceAll('##[', '## [');
}

/** Rows with their cells aligned. The last cell of a row is not padded. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    for (const [index, cell] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, cell.length);
  return rows.map((row) =>
    row
      .map((cell, index) => cell.padEnd(widths[index] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

export function describeReading(file: string, bytesRead: number, size: number): string {
  return `${file}: ${formatBytes(bytesRead)} of ${formatBytes(size)} (${Math.floor((bytesRead / Math.max(1, size)) * 100)}%)`;
}
