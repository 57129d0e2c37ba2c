import { LIMITS, MIB } from '../../base/limits.ts';
import { type ByteView, viewOf } from '../../base/text/byte-window.ts';
import { BINARY } from './split-rows.wasm.ts';

/** The memory holds text, with room to read sixteen bytes past its zero, then a name, the cursors and the cells. */
const TEXT_BYTES = 2 * MIB;
const NAME = TEXT_BYTES + 32;
export const LONGEST_NAME = 4096;
const CURSORS = NAME + LONGEST_NAME;
const CELLS = CURSORS + LIMITS.max_columns * 4;
const MOST_CELLS = 2 ** 17;
const PAGE_BYTES = 2 ** 16;

interface Exports {
  splitRows(...parameters: number[]): number;
  end: { value: number };
  lines: { value: number };
  linesBeforeLast: { value: number };
}

/** The part of WebAssembly that is used. Node's types leave it out. */
declare const WebAssembly: {
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Module: new (binary: Buffer) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

export interface RowShape {
  delimiter: string;
  width: number;
  /** The header's first name, of at most `LONGEST_NAME` bytes. It is empty if there is no header. */
  firstName: Buffer;
}

export interface SplitRows {
  count: number;
  /** Where the next row begins. */
  end: number;
  lines: number;
  linesBeforeLast: number;
  /** For each column, the start and end of each cell that is not blank. They hold until the next split. */
  columns: Int32Array[];
}

/** Splits ordinary rows sixteen bytes at a time, with split-rows.as.ts, in its own copy of the text. */
class RowSplitter {
  readonly text: ByteView;
  readonly #numbers: Int32Array;
  readonly #exports: Exports;

  constructor() {
    const pages = Math.ceil((CELLS + MOST_CELLS * 8) / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const module = new WebAssembly.Module(Buffer.from(BINARY, 'base64'));
    this.#exports = new WebAssembly.Instance(module, { env: { memory } }).exports;
    this.text = viewOf(Buffer.from(memory.buffer));
    this.#numbers = new Int32Array(memory.buffer);
  }

  /** Takes as much of some bytes as there is room for, and says how many. */
  load(bytes: Buffer): number {
    const length = bytes.copy(this.text.bytes, 0, 0, Math.min(bytes.length, TEXT_BYTES));
    this.text.bytes[length] = 0;
    return length;
  }

  /** Splitting undoes the quoting where it stands, so no part of the text can be split twice. */
  split(from: number, mostRows: number, { delimiter, width, firstName }: RowShape): SplitRows {
    const numbers = this.#numbers;
    const most = Math.min(mostRows, Math.floor(MOST_CELLS / width));
    const addressOf = (column: number): number => CELLS + column * most * 8;
    for (let column = 0; column < width; column++) numbers[CURSORS / 4 + column] = addressOf(column);
    firstName.copy(this.text.bytes, NAME);

    const { splitRows, end, lines, linesBeforeLast } = this.#exports;
    const count = splitRows(from, most, delimiter.charCodeAt(0), CURSORS, width, NAME, firstName.length);
    const rowsEnd = end.value;
    const columns = Array.from({ length: width }, (_, column) => {
      const cells = numbers.subarray(addressOf(column) / 4, (numbers[CURSORS / 4 + column] ?? 0) / 4);
      return (cells.at(-2) ?? 0) >= rowsEnd ? cells.subarray(0, -2) : cells;
    });
    return { count, end: rowsEnd, lines: lines.value, linesBeforeLast: linesBeforeLast.value, columns };
  }
}

let shared: RowSplitter | null | undefined;

/**
 * One serves the whole process, since a scan never waits. There is none where the processor lacks vector instructions, or
 * where WebAssembly is turned off or cannot reserve its memory.
 */
export function sharedSplitter(): RowSplitter | null {
  if (shared !== undefined) return shared;
  try {
    shared = new RowSplitter();
  } catch {
    shared = null;
  }
  return shared;
}
