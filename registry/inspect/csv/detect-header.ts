import { count } from '../../base/phrases.ts';
import { contentNote, type FileFinding } from '../model/inspection.ts';
import { CELL, classifyText } from '../table/cell-text.ts';
import { mode, type SampleRow } from './csv-sample.ts';

const MOST_TITLE_ROWS = 20;
const SET_IT = 'Set csv.header_line on the asset: the line that holds the column names, or 0 if there is none.';
const ONE_ROW = 'Put the names in one row above the data, or set csv.header_line to the row that has them.';

/** What a column's first cell says about its row. A `period`, such as 2024, may as well name a column as be in one. */
type Vote = 'name' | 'data' | 'period' | 'doubt' | 'none';

function kindOf(cell: string): 'text' | 'number' | 'day' | 'boolean' {
  const type = classifyText(Buffer.from(cell, 'latin1'), 0, cell.length);
  if (type === CELL.string) return /^\d+$/.test(cell) ? 'number' : 'text';
  if (type === CELL.boolean) return 'boolean';
  return type === CELL.date || type === CELL.datetime ? 'day' : 'number';
}

function filledCells(rows: readonly SampleRow[], index: number): string[] {
  return rows.map((row) => row.cells[index] ?? '').filter((cell) => cell !== '');
}

function shapeOf(cell: string): string {
  return cell.replace(/[A-Z]/g, 'A').replace(/[a-z]/g, 'a').replace(/\d/g, '0');
}

function vote(first: string, below: readonly string[]): Vote {
  if (first === '') return 'none';
  const most = (test: (cell: string) => boolean): boolean =>
    below.length > 0 && below.filter(test).length >= below.length * 0.8;
  const kind = kindOf(first);
  const isYear = (cell: string): boolean => /^(1[89]|2[01])\d\d$/.test(cell);
  if (kind !== 'text') {
    if (most((cell) => kindOf(cell) === kind)) return isYear(first) && !most(isYear) ? 'period' : 'data';
    return isYear(first) || kind === 'day' ? 'name' : 'doubt';
  }
  if (most((cell) => kindOf(cell) !== 'text')) return 'name';
  const repeats = below.filter((cell) => cell === first).length;
  if (repeats > 1 || /^https?:\/\/|^\S{1,64}@\S{1,99}\.\w+$/.test(first)) return 'data';
  const isCode = below.length > 2 && /[^a-z]/.test(first) && most((cell) => shapeOf(cell) === shapeOf(first));
  return repeats > 0 || isCode || first.length > 120 ? 'doubt' : 'none';
}

function votesOf(cells: readonly string[], below: readonly SampleRow[]): Vote[] {
  return cells.map((cell, index) => vote(cell, filledCells(below, index)));
}

/** Whether a row has words or signs above columns of numbers or days, and nothing that is like the values below it. */
function looksLikeNames({ cells }: SampleRow, below: readonly SampleRow[]): boolean {
  const votes = votesOf(cells, below);
  const aboveValues = cells.filter((cell, index) => votes[index] === 'name' && !/^(n\/?a|null|none|nan)$/i.test(cell));
  // One dash is more likely a missing value than a column with no unit.
  const hasNames = aboveValues.some((cell) => /[a-z%$\x80-\xff]/i.test(cell)) || aboveValues.length > 1;
  return below.length > 1 && hasNames && !votes.includes('data');
}

/** How many rows at the top are a title or remarks, not the table. */
function countTitleRows(rows: readonly SampleRow[]): number {
  const wide = rows.filter((row) => row.filled > 1);
  const width = mode(wide.map((row) => row.cells.length));
  const filled = mode(wide.map((row) => row.filled));
  const top = rows.slice(0, MOST_TITLE_ROWS + 1);
  const isTitle = (row: SampleRow, index: number): boolean => {
    const isNarrow = row.cells.length !== width;
    if (row.filled === 1 && row.cells[0] !== '') return true;
    if (isNarrow && (row.filled * 2 <= filled || row.cells[0]?.startsWith('#'))) {
      // A header may begin with # too, and then nothing of the table's own width names the columns.
      const next = top.slice(index + 1).find((later) => later.cells.length === width);
      return (
        row.filled * 2 <= filled ||
        (next !== undefined && next.filled === width && next.cells.every((cell) => kindOf(cell) === 'text'))
      );
    }
    // Remarks such as "Exported on,2026-01-01" end at an empty row, above a fuller row of names.
    const below = top.slice(index + 1).find((later) => later.afterGap);
    return below !== undefined && row.filled * 2 <= below.filled;
  };
  const titleRows = Math.max(
    0,
    top.findIndex((row, index) => !isTitle(row, index)),
  );
  const [header, ...body] = rows.slice(titleRows);
  const votes = votesOf(header?.cells ?? [], body);
  // A title stands above a table. One row with a comma in a single column is none, and nor are numbers with no names.
  const isTable = body.length > 0 && body.filter((row) => row.cells.length > 1).length * 2 > body.length;
  return isTable && (votes.includes('name') || votes.includes('period') || !votes.includes('data')) ? titleRows : 0;
}

/** Finds the line that names the columns, or 0, with a note wherever that is a judgement. */
export function detectHeader(rows: readonly SampleRow[]): { headerLine: number; notes: FileFinding[] } {
  const titleRows = countTitleRows(rows);
  const [candidate, ...rest] = rows.slice(titleRows);
  if (!candidate) return { headerLine: 1, notes: [] };
  const { line, cells } = candidate;

  // Files that were joined end to end repeat their header.
  const body = rest.filter((row) => row.cells.join('\n') !== cells.join('\n'));
  const votes = votesOf(cells, body);
  const tally = (kind: Vote): number => votes.filter((cast) => cast === kind).length;

  if (tally('data') > tally('period') && tally('name') === 0 && titleRows === 0) {
    return {
      headerLine: 0,
      notes: [contentNote(line, 'The first row looks like data, so the file was read as having no header.', SET_IT)],
    };
  }
  const notes: FileFinding[] = [];
  if (titleRows > 0) {
    const message = `Line ${line} was taken as the header, and the ${count(titleRows, 'row')} above it as a title.`;
    notes.push(contentNote(line, message, `If that is right, set csv.header_line: ${line} on the asset.`));
  } else if (
    tally('name') === 0 ? tally('doubt') + tally('data') + tally('period') > 0 : tally('data') > tally('name')
  ) {
    notes.push(contentNote(line, 'The first row was taken as the header, but it may be data.', SET_IT));
  }
  const unnamed = cells.filter((cell, index) => cell === '' && filledCells(body, index).length > 0).length;
  const [second] = body;
  if (unnamed > 1 && unnamed * 3 >= cells.length) {
    notes.push(
      contentNote(
        line,
        `The header leaves ${count(unnamed, 'column')} unnamed: it may be spread over several rows.`,
        ONE_ROW,
      ),
    );
  } else if (second && looksLikeNames(second, body.slice(1))) {
    notes.push(
      contentNote(
        second.line,
        'This row was counted as data, but looks like more of the header, such as names or units.',
        ONE_ROW,
      ),
    );
  }
  return { headerLine: line, notes };
}
