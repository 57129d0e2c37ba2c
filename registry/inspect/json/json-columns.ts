import { digestOf } from '../../base/digest.ts';
import { type ByteView, viewOf } from '../../base/text/byte-window.ts';
import { CELL, classified, classifyDay, classifyNumber } from '../table/cell-text.ts';
import type { ColumnProfile } from '../table/column-profile.ts';
import type { Table } from '../table/table.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;
/** The column that holds records which are not objects. */
const WHOLE_RECORD = Buffer.from('"value"');
/** A longer name is known by its hash, so that names cannot fill the memory. */
const LONGEST_KEPT_NAME = 1024;

interface Member {
  index: number;
  profile: ColumnProfile;
  lastRow: number;
  /** The name as it was first written, with its quotes. */
  source: Buffer;
  /** The member that came after this one the last time, and most likely does again. */
  next: Member | undefined;
}

function isWritten(source: Buffer, bytes: Buffer, start: number, end: number): boolean {
  if (source.length !== end - start) return false;
  for (let at = start; at < end; at++) if (source[at - start] !== bytes[at]) return false;
  return true;
}

function hasEscape(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === BACKSLASH) return true;
  return false;
}

/** Takes the spaces and line ends out of a nested value, where it stands, and returns its new end. */
function compact(bytes: Buffer, start: number, end: number): number {
  let written = start;
  let isInString = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] ?? 0;
    if (isInString || byte > 0x20) bytes[written++] = byte;
    if (byte === BACKSLASH) bytes[written++] = bytes[++at] ?? 0;
    else if (byte === QUOTE) isInString = !isInString;
  }
  return written;
}

function readString(bytes: Buffer, start: number, end: number): string {
  return String(JSON.parse(bytes.toString('utf8', start, end)));
}

/** Turns JSON records into a table's rows, with a column for each name that their members have. */
export class JsonColumns {
  /** The first line on which a record uses a name twice. */
  repeatedNameLine: number | undefined;
  readonly #table: Table;
  readonly #byName = new Map<string, Member>();
  #latest: Member | undefined;

  constructor(table: Table) {
    this.#table = table;
  }

  addRecord(text: ByteView, start: number, end: number, members: Int32Array, line: number): void {
    const { bytes } = text;
    const row = this.#table.rowCount++;
    if (bytes[start] !== OPEN_OBJECT)
      this.#addCell(this.#member(WHOLE_RECORD, 0, WHOLE_RECORD.length, line), row, text, start, end);
    for (let at = 0; at < members.length; at += 4) {
      const member = this.#member(bytes, start + (members[at] ?? 0), start + (members[at + 1] ?? 0), line);
      if (member.lastRow === row) this.repeatedNameLine ??= line;
      else this.#addCell(member, row, text, start + (members[at + 2] ?? 0), start + (members[at + 3] ?? 0));
    }
  }

  #member(bytes: Buffer, start: number, end: number, line: number): Member {
    let member = this.#latest?.next;
    if (!member || !isWritten(member.source, bytes, start, end)) {
      member = this.#named(bytes, start, end, line);
      if (this.#latest) this.#latest.next = member;
    }
    this.#latest = member;
    return member;
  }

  #named(bytes: Buffer, start: number, end: number, line: number): Member {
    const name = hasEscape(bytes, start, end)
      ? readString(bytes, start, end)
      : bytes.toString('utf8', start + 1, end - 1);
    const key = name.length > LONGEST_KEPT_NAME ? digestOf(name) : name;
    const known = this.#byName.get(key);
    if (known) return known;
    const member = {
      index: this.#table.columns.length,
      profile: this.#table.addColumn(Buffer.from(name), line),
      lastRow: -1,
      source: Buffer.from(bytes.subarray(start, end - start > LONGEST_KEPT_NAME ? start : end)),
      next: undefined,
    };
    this.#byName.set(key, member);
    return member;
  }

  #addCell(member: Member, row: number, text: ByteView, start: number, end: number): void {
    const { bytes } = text;
    const { preview } = this.#table;
    const first = bytes[start];
    member.lastRow = row;
    if (first === QUOTE) {
      if (hasEscape(bytes, start, end)) {
        const meant = Buffer.from(readString(bytes, start, end));
        this.#addText(member, row, viewOf(meant), 0, meant.length);
      } else this.#addText(member, row, text, start + 1, end - 1);
    } else if (first === OPEN_ARRAY || first === OPEN_OBJECT) {
      const compactEnd = compact(bytes, start, end);
      member.profile.add(first === OPEN_ARRAY ? CELL.array : CELL.object, 0, text, start, compactEnd);
      if (preview.shows(row)) preview.set(row, member.index, bytes.subarray(start, compactEnd));
    } else if (first === 0x74 || first === 0x66) {
      member.profile.add(CELL.boolean, 0, text, start, end);
      preview.set(row, member.index, first === 0x74);
    } else if (first !== 0x6e) this.#addNumber(member, row, text, start, end);
  }

  #addText({ profile, index }: Member, row: number, text: ByteView, start: number, end: number): void {
    const { bytes } = text;
    const { preview } = this.#table;
    if (end > start) profile.add(classifyDay(bytes, start, end), classified.value, text, start, end);
    if (preview.shows(row)) preview.set(row, index, bytes.subarray(start, end));
  }

  #addNumber({ profile, index }: Member, row: number, text: ByteView, start: number, end: number): void {
    const { bytes } = text;
    const { preview } = this.#table;
    let type = classifyNumber(bytes, start, end);
    let { value } = classified;
    // What would be a code in untyped text, such as 1E5, is a number in JSON.
    if (type === CELL.string) {
      const source = bytes.toString('latin1', start, end);
      type = /[.eE]/.test(source) ? CELL.number : CELL.integer;
      value = Number(source);
    }
    profile.add(type, value, text, start, end);
    if (!preview.shows(row)) return;
    // A number that a double cannot hold is shown as it is written.
    const isExact = type === CELL.integer ? Number.isSafeInteger(value) : Number.isFinite(value);
    preview.set(row, index, isExact ? value : bytes.subarray(start, end));
  }
}
