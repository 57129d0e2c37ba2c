import type { ByteView, ByteWindow } from '../../base/text/byte-window.ts';
import { LONGEST_NAME, type RowShape, type SplitRows, sharedSplitter } from './row-splitter.ts';

/** The scanner reads this many rows first, so that a small file never starts the splitter. */
const FIRST_ROWS = 200;
/** Handing rows over costs more than it saves on fewer than this, so after so short a run the scanner has a spell. */
const SHORTEST_RUN = 64;
const SPELL_ROWS = 1000;

/** A run of rows, whose cells lie in `text`. Its `end` is a position in the scanner's window. */
export type Run = SplitRows & { text: ByteView };

/** Decides when the next rows of a scan go to the splitter, and keeps track of its copy of the window. */
export class PlainRows {
  readonly #shape: RowShape;
  /** How many rows the scanner is to read itself first. */
  #rest: number;
  /** The part of the window that the splitter holds. */
  #loaded: { start: number; end: number } | undefined;

  constructor(shape: RowShape) {
    this.#shape = shape;
    this.#rest = shape.firstName.length > LONGEST_NAME ? Number.POSITIVE_INFINITY : FIRST_ROWS;
  }

  /** Asked once before each row. If it is, `take` follows. */
  isDue(): boolean {
    return this.#rest-- <= 0;
  }

  take(window: ByteWindow, from: number, mostRows: number): Run | undefined {
    this.#rest = SPELL_ROWS;
    const splitter = sharedSplitter();
    if (!splitter) return undefined;
    if (!this.#loaded || from >= this.#loaded.end)
      this.#loaded = { start: from, end: from + splitter.load(window.bytes.subarray(from, window.length)) };
    const { start } = this.#loaded;
    const rows = splitter.split(from - start, mostRows, this.#shape);
    // The row that ended the run is the scanner's.
    if (rows.count >= SHORTEST_RUN) this.#rest = 1;
    return rows.count > 0 ? { ...rows, end: start + rows.end, text: splitter.text } : undefined;
  }

  /** Must be called when a scan ends: the window moves, and another file may use the splitter. */
  forget(): void {
    this.#loaded = undefined;
  }
}
