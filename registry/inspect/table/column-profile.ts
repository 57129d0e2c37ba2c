import { shorten } from '../../base/phrases.ts';
import type { ByteView } from '../../base/text/byte-window.ts';
import type { ColumnType } from '../../formats/vocabularies.ts';
import type { Column } from '../model/inspection.ts';
import { CELL, type CellType, classified, classifyText } from './cell-text.ts';
import { Histogram } from './histogram.ts';
import { SAMPLED_VALUES } from './personal-data.ts';
import { type TallyBudget, ValueTally } from './value-tally.ts';

const COMMA_NUMBERS = CELL.commaNumber | CELL.commaOrThousands;

const DAYS = CELL.date | CELL.datetime;
const UNORDERED = CELL.string | CELL.boolean | CELL.array | CELL.object;

/** The first row whose cell types include all that were seen gives the column's type. */
const WIDENINGS: readonly [cells: number, type: ColumnType][] = [
  [CELL.string, 'string'],
  [CELL.integer, 'integer'],
  [CELL.integer | CELL.number, 'number'],
  // With nothing else to go by, 1,234 is either a thousand or a little over one.
  [CELL.integer | CELL.commaOrThousands, 'string'],
  [CELL.integer | COMMA_NUMBERS, 'number'],
  [CELL.boolean, 'boolean'],
  [CELL.date, 'date'],
  [CELL.date | CELL.datetime, 'datetime'],
  [CELL.string | CELL.date | CELL.datetime, 'string'],
  [CELL.array, 'array'],
  [CELL.object, 'object'],
];

const ONE_CELL = new Int32Array(2);

function formatDay(day: number): string {
  return String(day)
    .padStart(8, '0')
    .replace(/(\d{4})(\d\d)(\d\d)/, '$1-$2-$3');
}

/** YYYYMMDD on an even scale, on which each month is 32 steps. */
function stepsOf(day: number): number {
  const months = ((day | 0) / 100) | 0;
  const years = (months / 100) | 0;
  return (months - years * 88) * 32 + (day - months * 100);
}

/** What is known of one column so far, in memory that does not grow with its length. */
export class ColumnProfile {
  readonly name: Buffer;
  /** The first short values, for the personal-data scanner. */
  readonly sample: string[] = [];
  filledCount = 0;
  readonly #declaredType: ColumnType | undefined;
  readonly #tally: ValueTally;
  readonly #histogram = new Histogram();
  #seen = 0;
  #untyped = false;
  #min = Number.POSITIVE_INFINITY;
  #max = Number.NEGATIVE_INFINITY;

  constructor(name: Buffer, budget: TallyBudget, declaredType?: ColumnType) {
    this.name = name;
    this.#declaredType = declaredType;
    this.#tally = new ValueTally(budget);
  }

  get type(): ColumnType {
    const widened = WIDENINGS.find(([cells]) => (this.#seen & ~cells) === 0)?.[1];
    return this.#declaredType ?? widened ?? (this.#untyped ? 'string' : 'any');
  }

  /** Adds cells that are not empty, from a format in which everything is text. Each has a start and an end in `bounds`. */
  addTexts(text: ByteView, bounds: Int32Array, hasDecimalCommas: boolean): void {
    const { bytes } = text;
    const refused = hasDecimalCommas ? 0 : COMMA_NUMBERS;
    this.#untyped = true;
    for (let at = 0; at < bounds.length && (this.#seen & CELL.string) === 0; at += 2) {
      const type = classifyText(bytes, bounds[at] ?? 0, bounds[at + 1] ?? 0);
      this.#measure(type & refused ? CELL.string : type, classified.value);
    }
    this.#count(text, bounds);
  }

  /** Adds a cell that is not empty. `value` is its number, or its day as YYYYMMDD, and is ignored for other types. */
  add(type: CellType, value: number, text: ByteView, start: number, end: number): void {
    this.#measure(type, value);
    ONE_CELL[0] = start;
    ONE_CELL[1] = end;
    this.#count(text, ONE_CELL);
  }

  #measure(type: CellType, value: number): void {
    this.#seen |= type;
    if (type & UNORDERED) return;
    if (value < this.#min) this.#min = value;
    if (value > this.#max) this.#max = value;
    if ((this.#seen & UNORDERED) === 0) this.#histogram.add(type & DAYS ? stepsOf(value) : value);
  }

  #count(text: ByteView, bounds: Int32Array): void {
    for (let at = 0; at < bounds.length && this.filledCount + at / 2 < SAMPLED_VALUES; at += 2) {
      const [start = 0, end = 0] = bounds.subarray(at);
      if (end - start <= 100) this.sample.push(text.bytes.toString('latin1', start, end).trim());
    }
    this.filledCount += bounds.length >> 1;
    this.#tally.add(text, bounds);
  }

  describe(name: string, rowCount: number, decode: (bytes: Buffer) => string): Column {
    const { type } = this;
    const bound = (value: number): number | string | null => {
      if (!Number.isFinite(value)) return null;
      if (type === 'date' || type === 'datetime') return this.#seen & CELL.string ? null : formatDay(value);
      return type === 'number' || (type === 'integer' && Number.isSafeInteger(value)) ? value : null;
    };
    return {
      name,
      type,
      empty_count: rowCount - this.filledCount,
      distinct_count: this.#tally.distinctCount,
      min: bound(this.#min),
      max: bound(this.#max),
      histogram: bound(this.#min) === null ? [] : this.#histogram.counts(type === 'number' ? 0 : 1),
      top_values: this.#tally.commonest(5).map(({ bytes, count }) => ({ value: shorten(decode(bytes), 200), count })),
    };
  }
}
