import { LIMITS, MIB } from '../../base/limits.ts';
import { formatNumber } from '../../base/phrases.ts';
import { type ByteView, type ByteWindow, findByte, fourTimes } from '../../base/text/byte-window.ts';
import { UnreadableContent } from '../model/inspection.ts';
import { UnscannedBytes } from '../reading/unscanned-bytes.ts';
import { isBlank } from '../table/cell-text.ts';

const QUOTE = 0x22;
const LF = 0x0a;
const CR = 0x0d;
const QUOTES = fourTimes(QUOTE);
/** Line ends are below this, as are the zeros after the window's end. */
const ABOVE_LINE_ENDS = fourTimes(CR + 1);
const INCOMPLETE = -1;
const CLOSE_THE_QUOTE = 'Close the quote, or write a quote that belongs to the text as two: "".';

/** One record. The scanner reuses the object, so a listener copies what it keeps. */
export class CsvRow implements ByteView {
  bytes: Buffer = Buffer.alloc(0);
  words: DataView = new DataView(new ArrayBuffer(0));
  /** The line on which the record begins. */
  line = 1;
  width = 0;
  /** Whether text follows a closing quote somewhere in the record. Such a cell is taken as it is written. */
  hasStrayQuote = false;
  readonly starts = new Int32Array(LIMITS.max_columns);
  readonly ends = new Int32Array(LIMITS.max_columns);
  /** 1 where a cell's bytes hold doubled quotes. */
  readonly escaped = new Uint8Array(LIMITS.max_columns);

  /** Makes a cell's doubled quotes single, where it stands, and returns its new end. */
  unescape(index: number): number {
    const { bytes } = this;
    const end = this.ends[index] ?? 0;
    let written = this.starts[index] ?? 0;
    for (let at = written; at < end; at++) {
      const byte = bytes[at] ?? 0;
      bytes[written++] = byte;
      if (byte === QUOTE) at++;
    }
    this.escaped[index] = 0;
    this.ends[index] = written;
    return written;
  }

  /** A cell's bytes, with its quoting undone. */
  cell(index: number): Buffer {
    return this.bytes.subarray(this.starts[index], this.escaped[index] ? this.unescape(index) : this.ends[index]);
  }
}

/** For a listener that keeps rows' bytes for a while, and has a quicker way with ordinary rows. */
export interface BulkListener {
  /** Is offered the bytes from the start of each row, and may deal with any number of whole rows itself. */
  takeRows(window: ByteWindow, from: number, line: number): { end: number; lines: number } | undefined;
  /** A row's bytes stay where they are until this has returned. */
  beforeMove(): void;
}

/**
 * Splits bytes into RFC 4180 records. Lines may end in LF, CRLF, CR or CRCRLF, in any mix.
 * A record that a chunk leaves unfinished is scanned again with the next, so no state crosses a chunk's edge.
 */
export class CsvScanner {
  readonly #delimiter: number;
  readonly #onRow: (row: CsvRow) => void;
  readonly #bulk: BulkListener | undefined;
  readonly #row = new CsvRow();
  readonly #rest = new UnscannedBytes();
  #line = 1;
  /** Line ends passed since the current record began. */
  #linesInRow = 0;
  #openQuoteLine: number | undefined;

  constructor(delimiter: string, onRow: (row: CsvRow) => void, bulk?: BulkListener) {
    this.#bulk = bulk;
    this.#delimiter = delimiter.charCodeAt(0);
    this.#onRow = onRow;
  }

  write(chunk: Buffer): void {
    if (this.#rest.add(chunk)) this.#scan(false);
    if (this.#rest.isOverLimit) throw this.#tooLong();
  }

  end(): void {
    this.#scan(true);
  }

  #scan(isLast: boolean): void {
    const { bytes, words, length } = this.#rest.window;
    let position = 0;
    this.#row.bytes = bytes;
    this.#row.words = words;
    while (position < length) {
      const taken = this.#bulk?.takeRows(this.#rest.window, position, this.#line);
      if (taken) {
        this.#line += taken.lines;
        position = taken.end;
        continue;
      }
      const next = this.#scanRow(position, isLast);
      if (next === INCOMPLETE) break;
      if (next - position > LIMITS.max_record_bytes) throw this.#tooLong();
      this.#row.line = this.#line;
      this.#onRow(this.#row);
      this.#line += this.#linesInRow;
      position = next;
    }
    this.#bulk?.beforeMove();
    this.#rest.keepFrom(position);
  }

  /** Fills the row from `from`, and returns where the next one begins. */
  #scanRow(from: number, isLast: boolean): number {
    const { bytes, words } = this.#rest.window;
    const { starts, ends, escaped } = this.#row;
    const delimiter = this.#delimiter;
    const delimiters = fourTimes(delimiter);
    this.#row.hasStrayQuote = false;
    this.#linesInRow = 0;
    this.#openQuoteLine = undefined;

    for (let at = from, index = 0; index < starts.length; at++, index++) {
      const start = at;
      escaped[index] = 0;
      if (bytes[at] === QUOTE) {
        at = findByte(words, at + 1, QUOTES, ABOVE_LINE_ENDS);
        starts[index] = start + 1;
        ends[index] = at;
        if (bytes[at++] === QUOTE && bytes[at] === delimiter) continue;
        at = this.#finishQuoted(start, at - 1, index, isLast);
        if (at === INCOMPLETE) return at;
      } else {
        at = findByte(words, at, delimiters, ABOVE_LINE_ENDS);
        if (bytes[at] !== delimiter) at = this.#endOfCell(at);
        starts[index] = start;
        ends[index] = at;
      }
      if (bytes[at] === delimiter) continue;
      this.#row.width = index + 1;
      return this.#skipLineEnd(at, isLast);
    }
    throw this.#tooWide();
  }

  /** The position of the next delimiter or line end, or the window's end. */
  #endOfCell(from: number): number {
    const { bytes, length } = this.#rest.window;
    let at = from;
    while (at < length && bytes[at] !== LF && bytes[at] !== CR && bytes[at] !== this.#delimiter) at++;
    return at;
  }

  /** Reads on from `from` in the quoted cell that begins at `start`, and returns the position of what ends it. */
  #finishQuoted(start: number, from: number, index: number, isLast: boolean): number {
    const { bytes, words, length } = this.#rest.window;
    const row = this.#row;
    const linesBefore = this.#linesInRow;
    let at = from;
    for (; bytes[at] !== QUOTE || bytes[at + 1] === QUOTE; at = findByte(words, at + 1, QUOTES, ABOVE_LINE_ENDS)) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        row.escaped[index] = 1;
        at++;
      } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF && bytes[at + 1] !== CR)) {
        this.#linesInRow++;
      } else if (at === length) {
        this.#openQuoteLine = this.#line + linesBefore;
        if (!isLast) return INCOMPLETE;
        throw new UnreadableContent(
          this.#openQuoteLine,
          'A quote opens on this line and never closes.',
          CLOSE_THE_QUOTE,
        );
      }
    }
    const end = this.#endOfCell(at + 1);
    if (end === length && !isLast) return INCOMPLETE;
    row.ends[index] = at;
    if (!isBlank(bytes, at + 1, end)) {
      row.starts[index] = start;
      row.ends[index] = end;
      this.#strayQuote(index, linesBefore);
    }
    return end;
  }

  #skipLineEnd(from: number, isLast: boolean): number {
    const { bytes, length } = this.#rest.window;
    let at = from;
    while (bytes[at] === CR) at++;
    if (at === length) return isLast ? at : INCOMPLETE;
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

  #tooLong(): UnreadableContent {
    const limit = `${LIMITS.max_record_bytes / MIB} MiB, the limit for one row`;
    if (this.#openQuoteLine === undefined)
      return new UnreadableContent(
        this.#line,
        `This row is longer than ${limit}.`,
        'Ship long content as files of their own.',
      );
    const message = `A quote opens on this line and does not close within ${limit}.`;
    return new UnreadableContent(this.#openQuoteLine, message, CLOSE_THE_QUOTE);
  }

  #tooWide(): UnreadableContent {
    const message = `This row has more than ${formatNumber(LIMITS.max_columns)} columns.`;
    return new UnreadableContent(this.#line, message, 'Check csv.delimiter and the line ends, or split the table.');
  }
}
