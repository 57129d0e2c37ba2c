import { listSome } from '../../base/phrases.ts';
import { contentNote, type FileFinding } from '../model/inspection.ts';
import type { ColumnProfile } from './column-profile.ts';

const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?';
const LOCAL_DAY_FORMS = [
  '\\d\\d?[./-]\\d\\d?[./-]\\d{4}',
  '\\d\\d?/\\d\\d?/\\d\\d',
  '(?:0[1-9]|[12]\\d|3[01])[.-](?:0[1-9]|1[0-2])[.-]\\d\\d',
  '\\d{4}[./]\\d\\d?[./]\\d\\d?',
  '(?:19|20)\\d\\d-(?:\\d-\\d\\d?|\\d\\d-\\d)',
  `\\d\\d?(?:st|nd|rd|th|\\.)?[ -]${MONTH}[ -]\\d{2,4}`,
  `${MONTH} \\d\\d?(?:st|nd|rd|th)?,? \\d{4}`,
];
const LOCAL_DAY = new RegExp(`^(?:[a-z]{3,9}, )?(?:${LOCAL_DAY_FORMS.join('|')})(?:,? \\d.*)?$`, 'i');
const ISO_DAY = /^\d{4}-\d\d-\d\d/;
const PLAIN_NUMBER = /^-?\d+(?:[.,]\d+)?$/;
/** The samples hold one character for each byte, so a no-break space is one or two. */
const GROUPED_NUMBER = /^-?[1-9]\d{0,2}(?:(?:[,. ']|\xc2?\xa0)\d{3})+(?:[.,]\d+)?$/;
const COMMA_NUMBER = /^-?\d+,\d+$/;
/** A true minus sign, an accountant's negative, or the wide digits of East Asian text. */
const LOCAL_NUMBER = /^(?:\u2212\d[\d.,]*|\(\d[\d.,]*\)|\d[\d.,]*-|[－-]?[０-９][０-９．]*)$/;
const SPREADSHEET_ERROR = /^#(?:DIV\/0!|N\/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#{4,})$/;

interface Doubt {
  applies(column: ColumnProfile, delimiter: string | undefined): boolean;
  message: string;
  fix: string;
}

/** Whether some cells have a spelling, and all the others the plain one. */
function isSpelt(cells: readonly string[], spelling: RegExp, plain: RegExp): boolean {
  return cells.some((cell) => spelling.test(cell)) && cells.every((cell) => spelling.test(cell) || plain.test(cell));
}

const asUtf8 = (cell: string): string => Buffer.from(cell, 'latin1').toString();
const isGrouped = ({ sample }: ColumnProfile): boolean => isSpelt(sample, GROUPED_NUMBER, PLAIN_NUMBER);

function hasLocalNumbers({ sample }: ColumnProfile): boolean {
  // A comma in only a few cells more likely makes a list of two.
  const hasCommas = sample.filter((cell) => COMMA_NUMBER.test(cell)).length * 2 >= sample.length;
  return (
    isSpelt(sample.map(asUtf8), LOCAL_NUMBER, PLAIN_NUMBER) ||
    (hasCommas && isSpelt(sample, COMMA_NUMBER, PLAIN_NUMBER))
  );
}

const WRITE_PLAINLY = 'Write numbers with a decimal point and no separators.';

const LOCAL_DAYS: Doubt = {
  applies: ({ sample }) => isSpelt(sample, LOCAL_DAY, ISO_DAY),
  message: 'Dates in a local spelling, which tools may read in different ways, were read as text',
  fix: 'Write dates as YYYY-MM-DD.',
};

const CSV_DOUBTS: readonly Doubt[] = [
  LOCAL_DAYS,
  {
    applies: (column) => column.type === 'string' && isGrouped(column),
    message: 'Numbers whose marks could separate thousands or decimals were read as text',
    fix: WRITE_PLAINLY,
  },
  {
    applies: (column) => column.type === 'string' && !isGrouped(column) && hasLocalNumbers(column),
    message: 'Numbers in a local spelling were read as text',
    fix: 'Write numbers with plain digits, a decimal point, and a hyphen in front if they are negative.',
  },
  {
    applies: ({ sample }) => sample.some((cell) => SPREADSHEET_ERROR.test(cell)),
    message: "A spreadsheet's error, which begins with #, was read as text",
    fix: 'Correct the formula or leave the cell empty, and export it again.',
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

/**
 * Says where values have a spelling with more than one meaning. It names columns by position, and quotes no cell.
 * Without a delimiter the file is JSON, which says itself what is a number.
 */
export function spellingNotes(columns: readonly ColumnProfile[], delimiter?: string): FileFinding[] {
  return (delimiter === undefined ? [LOCAL_DAYS] : CSV_DOUBTS).flatMap(({ applies, message, fix }) => {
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
