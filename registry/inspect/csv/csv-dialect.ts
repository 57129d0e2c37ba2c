import type { CsvSettings } from '../../formats/written/csv-settings.ts';
import { contentNote, type FileFinding } from '../model/inspection.ts';
import { mode, sampleRows } from './csv-sample.ts';
import { detectDelimiter } from './detect-delimiter.ts';
import { detectHeader } from './detect-header.ts';

export interface CsvDialect {
  delimiter: string;
  /** 0 when the file has no header. */
  headerLine: number;
  /** The first line that can hold data. */
  firstLine: number;
  /** How many cells most rows have. */
  width: number;
  notes: FileFinding[];
}

export function delimiterName(delimiter: string): string {
  return { '\t': 'tab', ',': 'comma', ';': 'semicolon', '|': 'pipe', ' ': 'space' }[delimiter] ?? `"${delimiter}"`;
}

/** Settles how to read a file from its first bytes. What the seller states is never second-guessed. */
export function settleDialect(path: string, head: Buffer, isWholeFile: boolean, stated: CsvSettings): CsvDialect {
  // Excel reads a first line such as `sep=;` as an instruction, and exporters write it for that reason.
  const instruction = /^"?sep=([^\w"\r\n])"?[\r\n]/i.exec(head.toString('latin1', 0, 10))?.[1];
  const known = stated.delimiter ?? instruction;
  const { delimiter, rival } = known
    ? { delimiter: known, rival: undefined }
    : detectDelimiter(head, isWholeFile, /\.tsv$/i.test(path) ? '\t' : ',');

  const firstLine = instruction ? 2 : 1;
  const rows = sampleRows(head, delimiter, isWholeFile).filter((row) => row.line >= firstLine);
  const { headerLine, notes } =
    stated.header_line === undefined ? detectHeader(rows) : { headerLine: stated.header_line, notes: [] };
  if (rival) {
    const message = `Both the ${delimiterName(delimiter)} and the ${delimiterName(rival)} split the rows evenly. The ${delimiterName(delimiter)} was taken as the delimiter.`;
    notes.push(contentNote(firstLine, message, 'Set csv.delimiter on the asset.'));
  }
  const late = rows.find((row) => row.hasLateQuote);
  if (late) {
    const message = 'A space comes before an opening quote, so the quotes were read as part of the text.';
    notes.push(contentNote(late.line, message, 'Remove the spaces after the delimiters.'));
  }
  const width = mode(rows.filter((row) => row.line >= headerLine).map((row) => row.cells.length));
  return { delimiter, headerLine, firstLine: Math.max(firstLine, headerLine), width, notes };
}
