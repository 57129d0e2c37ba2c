import { LIMITS, MIB } from '../../limits.ts';
import { formatNumber } from '../../phrases.ts';
import { isBlank } from '../cell-text.ts';
import { UnreadableContent } from '../inspection.ts';
import { UnscannedBytes } from '../unscanned-bytes.ts';

const QUOTE = 0x22;
const LF = 0x0a;
const CR = 0x0d;
const INCOMPLETE = -1;
const CLOSE_THE_QUOTE = 'Close the quote, or write a quote that belongs to the text as two: "".';

/** One record. The scanner reuses the object, so a listener copies what it keeps. */
export class CsvRow {
  bytes: Buffer = Buffer.alloc(0);
  /** The line on which the record begins. */
  line = 1;
  width = 0;
  /** Whether text follows a closing quote somewhere in the record. Such a cell is taken as it is written. */
  hasStrayQuote = false;
  readonly starts = new Int32Array(LIMITS.max_columns);
  readonly ends = new Int32Array(LIMITS.max_columns);
  /** 1 where a cell's bytes hold doubled quotes. */
  readonly escaped = new Uint8Array(LIMITS.max_columns);

  /** Where `unescape` puts its result, until it is called again. */
  unescaped: Buffer = Buffer.alloc(256);

  /** Copies a cell that has doubled quotes into `unescaped`, with single ones, and returns its length. */
  unescape(index: number): number {
    const start = this.starts[index] ?? 0;
    const end = this.ends[index] ?? 0;
    if (this.unescaped.length < end - start) this.unescaped = Buffer.alloc((end - start) * 2);
    const { bytes, unescaped } = this;
    let length = 0;
    for (let at = start; at < end; at++) {
      const byte = bytes[at] ?? 0;
      unescaped[length++] = byte;
      if (byte === QUOTE) at++;
    }
    return length;
  }

  /** A cell's bytes, with its quoting undone. */
  cell(index: number): Buffer {
    if (!this.escaped[index]) return this.bytes.subarray(this.starts[index], this.ends[index]);
    const length = this.unescape(index);
    return Buffer.from(this.unescaped.subarray(0, length));
  }
}

/**
 * Splits bytes into RFC 4180 records. Lines may end in LF, CRLF, CR or CRCRLF, in any mix.
 * A record that a chunk leaves unfinished is scanned again with the next, so no state crosses a chunk's edge.
 */
export class CsvScanner {
  readonly #delimiter: number;
  readonly #onRow: (row: CsvRow) => void;
  readonly #row = new CsvRow();
  readonly #rest = new UnscannedBytes();
  #line = 1;
  /** Line ends passed since the current record began. */
  #linesInRow = 0;
  #openQuoteLine: number | undefined;

  constructor(delimiter: string, onRow: (row: CsvRow) => void) {
    this.#delimiter = delimiter.charCodeAt(0);
    this.#onRow = onRow;
  }

  write(chunk: Buffer): void {
    if (this.#rest.add(chunk)) this.#scan(this.#rest.take(), false);
    if (!this.#rest.isOverLimit) return;
    const limit = `${LIMITS.max_record_bytes / MIB} MiB, the limit for one row`;
    throw this.#openQuoteLine === undefined
      ? new UnreadableContent(
          this.#line,
          `This row is longer than ${limit}.`,
          'Ship long content as files of their own.',
        )
      : new UnreadableContent(
          this.#openQuoteLine,
          `A quote opens on this line and does not close within ${limit}.`,
          CLOSE_THE_QUOTE,
        );
  }

  end(): void {
    this.#scan(this.#rest.take(), true);
  }

  #scan(bytes: Buffer, isLast: boolean): void {
    let position = 0;
    this.#row.bytes = bytes;
    while (position < bytes.length) {
      const next = this.#scanRow(bytes, position, isLast);
      if (next === INCOMPLETE) break;
      this.#row.line = this.#line;
      this.#onRow(this.#row);
      this.#line += this.#linesInRow;
      position = next;
    }
    this.#rest.keep(bytes.subarray(position));
  }

  /** Fills the row from `from`, and returns where the next one begins. */
  #scanRow(bytes: Buffer, from: number, isLast: boolean): number {
    const row = this.#row;
    const delimiter = this.#delimiter;
    const length = bytes.length;
    row.hasStrayQuote = false;
    this.#linesInRow = 0;
    this.#openQuoteLine = undefined;

    for (let at = from, index = 0; ; at++, index++) {
      if (index === LIMITS.max_columns) throw this.#tooWide();
      const start = at;
      const linesBefore = this.#linesInRow;
      row.escaped[index] = 0;
      if (at < length && bytes[at] === QUOTE) {
        at = this.#skipQuoted(bytes, at + 1, index);
        if (at === INCOMPLETE) {
          this.#openQuoteLine = this.#line + linesBefore;
          if (!isLast) return INCOMPLETE;
          throw new UnreadableContent(
            this.#openQuoteLine,
            'A quote opens on this line and never closes.',
            CLOSE_THE_QUOTE,
          );
        }
      }
      const afterQuote = at;
      let byte = 0;
      for (; at < length; at++) {
        byte = bytes[at] ?? 0;
        if (byte === delimiter || byte === LF || byte === CR) break;
      }
      if (at === length && !isLast) return INCOMPLETE;

      const isQuoted = afterQuote > start && (at === afterQuote || isBlank(bytes, afterQuote, at));
      row.starts[index] = isQuoted ? start + 1 : start;
      row.ends[index] = isQuoted ? afterQuote - 1 : at;
      if (afterQuote > start && !isQuoted) this.#strayQuote(index, linesBefore);
      if (at < length && byte === delimiter) continue;
      row.width = index + 1;
      return this.#skipLineEnd(bytes, at, isLast);
    }
  }

  /** Returns the position after the closing quote. */
  #skipQuoted(bytes: Buffer, from: number, index: number): number {
    const length = bytes.length;
    for (let at = from; at < length; at++) {
      const byte = bytes[at] ?? 0;
      if (byte > QUOTE) continue;
      if (byte === QUOTE) {
        if (at + 1 === length || bytes[at + 1] !== QUOTE) return at + 1;
        this.#row.escaped[index] = 1;
        at++;
      } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF && bytes[at + 1] !== CR)) {
        this.#linesInRow++;
      }
    }
    return INCOMPLETE;
  }

  #skipLineEnd(bytes: Buffer, from: number, isLast: boolean): number {
    let at = from;
    while (at < bytes.length && bytes[at] === CR) at++;
    if (at === bytes.length) return isLast ? at : INCOMPLETE;
    this.#linesInRow += bytes[at] === LF ? 1 : at - from;
    return bytes[at] === LF ? at + 1 : at;
  }

  #strayQuote(index: number, linesBefore: number): void {
    // Across lines, this is an unclosed quote that met the opening quote of a later cell, swallowing the rows between.
    if (this.#linesInRow > linesBefore) {
      const message = `A quote opens on this line and never closes: it runs into another on line ${formatNumber(this.#line + this.#linesInRow)}.`;
      throw new UnreadableContent(this.#line + linesBefore, message, CLOSE_THE_QUOTE);
    }
    this.#row.escaped[index] = 0;
    this.#row.hasStrayQuote = true;
  }

  #tooWide(): UnreadableContent {
    const message = `This row has more than ${formatNumber(LIMITS.max_columns)} columns.`;
    return new UnreadableContent(this.#line, message, 'Check csv.delimiter and the line ends, or split the table.');
  }
}
