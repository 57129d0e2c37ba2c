import { classified, classifyDay } from '../cell-text.ts';
import type { ColumnProfile } from '../column-profile.ts';
import { contentError, contentNote, type FileFinding, UnreadableContent } from '../inspection.ts';
import type { ReadContext, Reader, Reading } from '../reader.ts';
import { keepText, Table } from '../table.ts';
import { type JsonLayout, JsonScanner } from './json-scanner.ts';

const MOST_FAULTS = 10;
const STRICT = 'JSON has no comments, trailing commas, single quotes or NaN.';
/** The column that holds records which are not objects. */
const WHOLE_RECORD = '"value"';

interface Member {
  index: number;
  profile: ColumnProfile;
  lastRow: number;
}

/** Reads JSON or JSON Lines. An array, or a file of lines, is a table whose columns are its objects' members. */
export class JsonReader implements Reader {
  readonly #layout: JsonLayout;
  readonly #table: Table;
  readonly #scanner: JsonScanner;
  /** Members by their name as it is written, which spares decoding it for every record, and as it is meant. */
  readonly #bySource = new Map<string, Member>();
  readonly #byName = new Map<string, Member>();
  readonly #faults: FileFinding[] = [];
  #repeatedNameLine: number | undefined;
  #firstIsArray = false;

  constructor(layout: JsonLayout, context: ReadContext) {
    this.#layout = layout;
    this.#table = new Table(context.previewRows);
    this.#scanner = new JsonScanner(layout, {
      onRecord: (bytes, start, end, members, line) => this.#addRecord(bytes, start, end, members, line),
      onFault: (line, fault, afterValue) => this.#addFault(line, fault, afterValue),
    });
  }

  write(bytes: Buffer): void {
    this.#scanner.write(bytes);
  }

  end(): Reading {
    this.#scanner.end();
    if (this.#faults.length > 0) return { findings: this.#faults };
    if (this.#layout === 'document' && !this.#scanner.isArray) return { findings: [] };
    if (this.#layout === 'lines' && this.#table.rowCount === 0) {
      throw new UnreadableContent(null, 'The file has no records.', 'Export it again, or remove it.');
    }
    const findings: FileFinding[] = [];
    if (this.#layout === 'lines' && this.#table.rowCount === 1 && this.#firstIsArray) {
      findings.push(
        contentNote(
          1,
          'The whole file is one array, so it counts as one record.',
          'Name it .json, or put each element on its own line.',
        ),
      );
    }
    if (this.#repeatedNameLine !== undefined) {
      const message = 'A record uses a name twice. The first value was read; other tools may read the last.';
      findings.push(contentNote(this.#repeatedNameLine, message, 'Keep one of them.'));
    }
    return { table: this.#table, findings };
  }

  #addFault(line: number, fault: string, afterValue: boolean): void {
    const message = `This is not valid JSON: ${fault}.`;
    if (this.#layout === 'document') {
      throw new UnreadableContent(
        line,
        message,
        afterValue ? 'If each line is a record, name the file .jsonl.' : `Correct it. ${STRICT}`,
      );
    }
    const isCutShort = fault.startsWith('the line ends');
    const fix = isCutShort
      ? 'Put each record on one line. If the file is one JSON document, name it .json.'
      : `Correct it. ${STRICT}`;
    // A document laid out over many lines would give a fault for every one of them.
    if (isCutShort && this.#table.rowCount === 0) throw new UnreadableContent(line, message, fix);
    if (this.#faults.length < MOST_FAULTS) this.#faults.push(contentError(line, message, fix));
  }

  #addRecord(bytes: Buffer, start: number, end: number, members: readonly number[], line: number): void {
    const row = this.#table.rowCount++;
    this.#table.previewRow(row);
    if (row === 0) this.#firstIsArray = bytes[start] === 0x5b;
    if (bytes[start] !== 0x7b) this.#addCell(this.#member(WHOLE_RECORD, line), row, bytes, start, end);
    const offset = (at: number): number => start + (members[at] ?? 0);
    for (let at = 0; at < members.length; at += 4) {
      const member = this.#member(bytes.toString('latin1', offset(at), offset(at + 1)), line);
      if (member.lastRow === row) this.#repeatedNameLine ??= line;
      else this.#addCell(member, row, bytes, offset(at + 2), offset(at + 3));
    }
  }

  #member(source: string, line: number): Member {
    const known = this.#bySource.get(source);
    if (known) return known;
    const name = String(JSON.parse(Buffer.from(source, 'latin1').toString()));
    const member = this.#byName.get(name) ?? {
      index: this.#table.columns.length,
      profile: this.#table.addColumn(Buffer.from(name), line),
      lastRow: -1,
    };
    this.#byName.set(name, member);
    if (this.#bySource.size < this.#byName.size * 2) this.#bySource.set(source, member);
    return member;
  }

  #addCell(member: Member, row: number, bytes: Buffer, start: number, end: number): void {
    const { profile, index } = member;
    const preview = this.#table.previewRow(row);
    const first = String.fromCharCode(bytes[start] ?? 0);
    member.lastRow = row;
    if (first === 'n') return;
    if (first === '"') {
      const inner = bytes.subarray(start + 1, end - 1);
      const text = inner.includes(0x5c) ? Buffer.from(String(JSON.parse(bytes.toString('utf8', start, end)))) : inner;
      if (text.length > 0) profile.add(classifyDay(text, 0, text.length), classified.value, text, 0, text.length);
      if (preview) preview[index] = keepText(text, 0, text.length);
    } else if (first === '[' || first === '{') {
      profile.add(first === '[' ? 'array' : 'object', 0, bytes, start, end);
      if (preview) preview[index] = keepText(bytes, start, end);
    } else if (first === 't' || first === 'f') {
      profile.add('boolean', 0, bytes, start, end);
      if (preview) preview[index] = first === 't';
    } else {
      const source = bytes.toString('latin1', start, end);
      const value = Number(source);
      const isInteger = !/[.eE]/.test(source);
      profile.add(isInteger ? 'integer' : 'number', value, bytes, start, end);
      // A number that a double cannot hold is shown as it is written.
      const isExact = isInteger ? Number.isSafeInteger(value) : Number.isFinite(value);
      if (preview) preview[index] = isExact ? value : keepText(bytes, start, end);
    }
  }
}
