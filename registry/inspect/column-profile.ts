import { shorten } from '../phrases.ts';
import { SAMPLED_VALUES } from '../scanners/personal-data.ts';
import type { ColumnType } from '../schemas/vocabularies.ts';
import { classified, classifyText, type TextType } from './cell-text.ts';
import { Histogram } from './histogram.ts';
import type { Column } from './inspection.ts';
import { type TallyBudget, ValueTally } from './value-tally.ts';

export type CellType = TextType | 'array' | 'object';

const BIT: Readonly<Record<CellType, number>> = {
  string: 1,
  integer: 2,
  number: 4,
  'comma-number': 8,
  'comma-or-thousands': 16,
  boolean: 32,
  date: 64,
  datetime: 128,
  array: 256,
  object: 512,
};
const COMMA_NUMBERS = BIT['comma-number'] | BIT['comma-or-thousands'];

const DAYS = BIT.date | BIT.datetime;
const UNORDERED = BIT.string | BIT.boolean | BIT.array | BIT.object;

/** The first row whose cell types include all that were seen gives the column's type. */
const WIDENINGS: readonly [cells: number, type: ColumnType][] = [
  [BIT.string, 'string'],
  [BIT.integer, 'integer'],
  [BIT.integer | BIT.number, 'number'],
  // With nothing else to go by, 1,234 is either a thousand or a little over one.
  [BIT.integer | BIT['comma-or-thousands'], 'string'],
  [BIT.integer | COMMA_NUMBERS, 'number'],
  [BIT.boolean, 'boolean'],
  [BIT.date, 'date'],
  [BIT.date | BIT.datetime, 'datetime'],
  [BIT.string | BIT.date | BIT.datetime, 'string'],
  [BIT.array, 'array'],
  [BIT.object, 'object'],
];

function formatDay(day: number): string {
  return String(day)
    .padStart(8, '0')
    .replace(/(\d{4})(\d\d)(\d\d)/, '$1-$2-$3');
}

/** YYYYMMDD on an even scale, on which each month is 32 steps. */
function stepsOf(day: number): number {
  return (Math.floor(day / 10_000) * 12 + (Math.floor(day / 100) % 100)) * 32 + (day % 100);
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

  /** Adds a cell that is not empty, from a format in which everything is text. */
  addText(bytes: Buffer, start: number, end: number, hasDecimalCommas: boolean): void {
    this.#untyped = true;
    const type = this.#seen & BIT.string ? 'string' : classifyText(bytes, start, end);
    this.add(!hasDecimalCommas && BIT[type] & COMMA_NUMBERS ? 'string' : type, classified.value, bytes, start, end);
  }

  /** Adds a cell that is not empty. `value` is its number, or its day as YYYYMMDD, and is ignored for other types. */
  add(type: CellType, value: number, bytes: Buffer, start: number, end: number): void {
    this.#seen |= BIT[type];
    if (value < this.#min) this.#min = value;
    if (value > this.#max) this.#max = value;
    if ((this.#seen & UNORDERED) === 0) this.#histogram.add(BIT[type] & DAYS ? stepsOf(value) : value);
    if (this.filledCount++ < SAMPLED_VALUES && end - start <= 100)
      this.sample.push(bytes.toString('latin1', start, end).trim());
    this.#tally.add(bytes, start, end);
  }

  describe(name: string, rowCount: number, decode: (bytes: Buffer) => string): Column {
    const { type } = this;
    const bound = (value: number): number | string | null => {
      if (!Number.isFinite(value)) return null;
      if (type === 'date' || type === 'datetime') return this.#seen & BIT.string ? null : formatDay(value);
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
