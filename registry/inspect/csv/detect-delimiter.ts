import { mode, type SampleRow, sampleRows } from './csv-sample.ts';

/** Those rarer in ordinary text come first, and so win a tie. */
const CANDIDATES = ['\t', ';', '|', ','];

/** How well a delimiter explains the rows: those that it splits, and again those that it splits evenly. */
function score(rows: readonly SampleRow[]): number {
  const isSplit = (row: SampleRow): boolean => row.cells.length > 1;
  const first = rows.findIndex(isSplit);
  const split = rows.filter(isSplit);
  const belowTitle = rows.length - (first <= 20 ? first : 0);
  // A single column of text has a comma here and there.
  if (first === -1 || (first > 0 && (split.length < 2 || split.length < belowTitle * 0.8))) return 0;
  const width = mode(split.map((row) => row.cells.length));
  const sound = split.filter((row) => !row.hasStrayQuote);
  return 1 + sound.length + sound.filter((row) => row.cells.length === width).length;
}

/** Chooses the delimiter. `rival` is another that splits the sample just as well. */
export function detectDelimiter(
  head: Buffer,
  isWholeFile: boolean,
  fallback: string,
): { delimiter: string; rival?: string } {
  const [best, second] = CANDIDATES.filter((delimiter) => head.includes(delimiter))
    .map((delimiter) => ({ delimiter, points: score(sampleRows(head, delimiter, isWholeFile)) }))
    .sort((a, b) => b.points - a.points);
  if (!best || best.points === 0) return { delimiter: fallback };
  return second?.points === best.points
    ? { delimiter: best.delimiter, rival: second.delimiter }
    : { delimiter: best.delimiter };
}
