import { MIB } from '../../base/limits.ts';
import { count, formatNumber, listSome } from '../../base/phrases.ts';
import type { ByteWindow } from '../../base/text/byte-window.ts';
import { contentNote, type FileFinding, UnreadableContent } from '../model/inspection.ts';
import type { ReadContext, Reader, Reading } from '../reading/reader.ts';
import { spellingNotes } from '../table/spelling-notes.ts';
import { Table } from '../table/table.ts';
import { type CsvDialect, settleDialect } from './csv-dialect.ts';
import { type CsvRow, CsvScanner } from './csv-scanner.ts';
import { isEmptyRow, opensFooter, repeats } from './odd-rows.ts';
import { PlainRows, type Run } from './plain-rows.ts';
import { RowBatch } from './row-batch.ts';

const HEAD_BYTES = MIB / 2;

/** Remembers how many lines have some flaw, and the first few of them. */
class FlawedLines {
  count = 0;
  readonly first: number[] = [];

  add(line: number): void {
    if (this.count++ < 5) this.first.push(line);
  }

  note(one: string, many: string, fix: string): FileFinding[] {
    if (this.count === 0) return [];
    const lines = `${this.count > this.first.length ? 'first on ' : 'on '}${this.count > 1 ? 'lines' : 'line'} ${listSome(this.first.map(String))}`;
    return [contentNote(this.first[0] ?? null, `${count(this.count, `row ${one}`, `rows ${many}`)}, ${lines}.`, fix)];
  }
}

/** Reads delimited text into a table. Rows without any content are not counted. */
export class CsvReader implements Reader {
  readonly #context: ReadContext;
  readonly #table: Table;
  readonly #notes: FileFinding[] = [];
  readonly #ragged = new FlawedLines();
  readonly #strayQuotes = new FlawedLines();
  readonly #repeatedHeaders = new FlawedLines();
  #batch: RowBatch | undefined;
  #plainRows: PlainRows | undefined;
  #names: Buffer[] = [];
  /** Set while the latest row looks like a total or a footnote. */
  #footerLine: number | undefined;
  #head: Buffer = Buffer.alloc(0);
  #scan: { dialect: CsvDialect; scanner: CsvScanner } | undefined;

  constructor(context: ReadContext) {
    this.#context = context;
    this.#table = new Table(context.previewRows);
  }

  write(bytes: Buffer): void {
    if (bytes.includes(0)) {
      throw new UnreadableContent(
        null,
        'The file has zero bytes in it, which text never does.',
        'Export it again as UTF-8.',
      );
    }
    if (this.#scan) {
      this.#scan.scanner.write(bytes);
      return;
    }
    this.#head = Buffer.concat([this.#head, bytes]);
    if (this.#head.length >= HEAD_BYTES) this.#start(false);
  }

  end(): Reading {
    const { dialect, scanner } = this.#scan ?? this.#start(true);
    scanner.end();
    const table = this.#table;
    if (table.columns.length === 0) throw this.#noTable();
    const cells = count(table.columns.length, 'cell');
    const findings = [
      ...dialect.notes,
      ...this.#notes,
      ...this.#ragged.note(
        `does not have ${cells}`,
        `do not have ${cells}`,
        'Quote any cell that holds the delimiter, and give every row every cell. If most rows are off, set csv.delimiter.',
      ),
      ...this.#repeatedHeaders.note(
        'repeats the header and was counted as data',
        'repeat the header and were counted as data',
        'Keep only the first.',
      ),
      ...this.#strayQuotes.note(
        'has text after a closing quote',
        'have text after a closing quote',
        'Write a quote inside a quoted cell as two: "". Until then the cell is read as it is written.',
      ),
    ];
    findings.push(...spellingNotes(table.columns, dialect.delimiter));
    if (this.#footerLine !== undefined) {
      const message = 'The last row looks like a total or a footnote, and was counted as data.';
      findings.push(contentNote(this.#footerLine, message, 'Remove it, so that nobody takes it for a record.'));
    }
    if (table.rowCount === 0) {
      findings.push(
        contentNote(
          dialect.headerLine,
          'The file has a header and no rows.',
          'Export it again, or set csv.header_line: 0 if that line is data.',
        ),
      );
    }
    return { table, findings, delimiter: dialect.delimiter, headerLine: dialect.headerLine };
  }

  #start(isWholeFile: boolean): { dialect: CsvDialect; scanner: CsvScanner } {
    const dialect = settleDialect(this.#context.path, this.#head, isWholeFile, this.#context.csv);
    const scanner = new CsvScanner(dialect.delimiter, (row) => this.#onRow(row, dialect), {
      takeRows: (window, from, line) => this.#takePlainRows(window, from, line),
      beforeMove: () => {
        this.#batch?.flush();
        this.#plainRows?.forget();
      },
    });
    this.#scan = { dialect, scanner };
    scanner.write(this.#head);
    return this.#scan;
  }

  #onRow(row: CsvRow, dialect: CsvDialect): void {
    if (row.line < dialect.firstLine || isEmptyRow(row)) return;
    if (row.hasStrayQuote) this.#strayQuotes.add(row.line);
    if (this.#table.columns.length > 0) {
      this.#addRow(row);
      return;
    }
    const hasHeader = dialect.headerLine > 0;
    if (hasHeader && this.#context.csv.header_line !== undefined && row.line !== dialect.headerLine)
      throw this.#noTable(row.line);
    const names = Array.from({ length: hasHeader ? row.width : 0 }, (_, index) => row.cell(index));
    for (let index = 0; index < (Math.max(dialect.width, names.length) || row.width); index++) {
      this.#table.addColumn(names[index] ?? Buffer.alloc(0), row.line);
    }
    this.#names = names.map((name) => Buffer.from(name));
    const firstName = this.#names[0] ?? Buffer.alloc(0);
    this.#plainRows = new PlainRows({ delimiter: dialect.delimiter, width: this.#table.columns.length, firstName });
    if (hasHeader) this.#checkNames(names, row.line);
    else this.#addRow(row);
  }

  #checkNames(names: readonly Buffer[], line: number): void {
    const width = this.#table.columns.length;
    if (names.length < width) {
      const message = `The header has ${count(names.length, 'name')}, but most rows have ${formatNumber(width)} cells.`;
      this.#notes.push(
        contentNote(line, message, 'Name every column, or set csv.header_line or csv.delimiter if they were misread.'),
      );
    }
    const given = names.map((name) => name.toString('latin1').trim()).filter((name) => name !== '');
    if (new Set(given).size < given.length) {
      const message = 'The header uses a name more than once. Each repeat is shown with its position added.';
      this.#notes.push(
        contentNote(
          line,
          message,
          'Give each column its own name, or set csv.header_line if this line is not the header.',
        ),
      );
    }
  }

  #addRow(row: CsvRow): void {
    const { columns } = this.#table;
    if (row.width !== columns.length) this.#ragged.add(row.line);
    if (repeats(row, this.#names)) this.#repeatedHeaders.add(row.line);
    this.#footerLine = opensFooter(row.bytes, row.starts[0], row.ends[0]) ? row.line : undefined;
    const table = this.#table;
    this.#batch ??= new RowBatch(table, this.#hasDecimalCommas);
    this.#batch.add(row);
    const position = table.rowCount++;
    if (!table.preview.shows(position)) return;
    for (let index = 0; index < Math.min(row.width, columns.length); index++)
      table.preview.set(position, index, row.cell(index));
  }

  #takePlainRows(window: ByteWindow, from: number, line: number): Run | undefined {
    const table = this.#table;
    if (!this.#plainRows?.isDue() || table.preview.shows(table.rowCount)) return undefined;
    this.#batch?.flush();
    const run = this.#plainRows.take(window, from, table.rowsInAnyOrder);
    if (!run) return undefined;
    for (const [index, cells] of run.columns.entries())
      table.columns[index]?.addTexts(run.text, cells, this.#hasDecimalCommas);
    table.rowCount += run.count;
    const isFooter = opensFooter(run.text.bytes, run.columns[0]?.at(-2), run.columns[0]?.at(-1));
    this.#footerLine = isFooter ? line + run.linesBeforeLast : undefined;
    return run;
  }

  /** Spreadsheets that write decimal commas separate cells with something else. */
  get #hasDecimalCommas(): boolean {
    return this.#scan?.dialect.delimiter !== ',';
  }

  #noTable(nextRowLine?: number): UnreadableContent {
    const stated = this.#context.csv.header_line;
    return stated
      ? new UnreadableContent(
          null,
          `csv.header_line is ${stated}, but no row begins on that line.`,
          `Count lines from 1, as an editor does.${nextRowLine ? ` The next row begins on line ${nextRowLine}.` : ''}`,
        )
      : new UnreadableContent(null, 'The file has no rows.', 'Export it again, or remove it.');
  }
}
