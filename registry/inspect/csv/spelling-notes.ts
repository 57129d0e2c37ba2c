import { listSome } from '../../phrases.ts';
import type { ColumnProfile } from '../column-profile.ts';
import { contentNote, type FileFinding } from '../inspection.ts';

const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?';
const LOCAL_DAY = new RegExp(
  `^(?:\\d\\d?[./-]\\d\\d?[./-]\\d{4}|\\d\\d?/\\d\\d?/\\d\\d|\\d{4}[./]\\d\\d?[./]\\d\\d?|\\d\\d?[ -]${MONTH}[ -]\\d{2,4}|${MONTH} \\d\\d?,? \\d{4})(?: \\d.*)?$`,
  'i',
);
const PLAIN_NUMBER = /^-?\d+(?:[.,]\d+)?$/;
/** The samples hold one character for each byte, so a no-break space is one or two. */
const GROUPED_NUMBER = /^-?[1-9]\d{0,2}(?:(?:[,. ']|\xc2?\xa0)\d{3})+(?:[.,]\d+)?$/;

interface Doubt {
  applies(column: ColumnProfile, delimiter: string): boolean;
  message: string;
  fix: string;
}

const isGrouped = ({ sample }: ColumnProfile): boolean =>
  sample.some((cell) => GROUPED_NUMBER.test(cell)) &&
  sample.every((cell) => GROUPED_NUMBER.test(cell) || PLAIN_NUMBER.test(cell));
const WRITE_PLAINLY = 'Write numbers with a decimal point and no separators.';

const DOUBTS: readonly Doubt[] = [
  {
    applies: ({ sample }) => sample.length > 0 && sample.every((cell) => LOCAL_DAY.test(cell)),
    message: 'Dates in a local spelling, which tools may read in different ways, were read as text',
    fix: 'Write dates as YYYY-MM-DD.',
  },
  {
    applies: (column) => column.type === 'string' && isGrouped(column),
    message: 'Numbers whose marks could separate thousands or decimals were read as text',
    fix: WRITE_PLAINLY,
  },
  {
    // Where cells are separated by semicolons, 1.234 is usually more than a thousand.
    applies: (column, delimiter) =>
      delimiter === ';' &&
      column.type === 'number' &&
      column.sample.some((cell) => cell.includes('.')) &&
      column.sample.every((cell) => /^-?(\d{1,3}|[1-9]\d{0,2}\.\d{3})$/.test(cell)),
    message: 'A point before three digits was read as a decimal point, though it may separate thousands,',
    fix: WRITE_PLAINLY,
  },
];

/** Says where values have a spelling with more than one meaning. It names columns by position, and quotes no cell. */
export function spellingNotes(columns: readonly ColumnProfile[], delimiter: string): FileFinding[] {
  return DOUBTS.flatMap(({ applies, message, fix }) => {
    const positions = columns.flatMap((column, index) => (applies(column, delimiter) ? [String(index + 1)] : []));
    return positions.length === 0
      ? []
      : [
          contentNote(
            null,
            `${message} in ${positions.length > 1 ? 'columns' : 'column'} ${listSome(positions)}.`,
            fix,
          ),
        ];
  });
}
