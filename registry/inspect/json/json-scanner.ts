import { LIMITS, MIB } from '../../base/limits.ts';
import type { ByteView } from '../../base/text/byte-window.ts';
import { UnreadableContent } from '../model/inspection.ts';
import { UnscannedBytes } from '../reading/unscanned-bytes.ts';
import { tooManyColumns } from '../table/table.ts';
import { INCOMPLETE, INVALID, skipScalar } from './json-tokens.ts';

const LF = 0x0a;
const CR = 0x0d;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;
/** In ASCII, each closing bracket comes two after its opening one. */
const TO_CLOSE = 2;

/** What may come next. */
type Expecting =
  'value' | 'value-or-close' | 'key' | 'key-or-close' | 'colon' | 'comma-or-close' | 'nothing' | 'next-line';

const EXPECTED: Readonly<Record<Expecting, string>> = {
  value: 'a value is expected here',
  'value-or-close': 'a value or ] is expected here',
  key: 'a name in double quotes is expected here',
  'key-or-close': 'a name in double quotes or } is expected here',
  colon: 'a colon is expected here',
  'comma-or-close': 'a comma or a closing bracket is expected here',
  nothing: 'more follows the end of the value',
  'next-line': '',
};

/** `document`: one value, whose elements are the records if it is an array. `lines`: one record on each line. */
export type JsonLayout = 'document' | 'lines';

interface JsonListener {
  /** `members` has four offsets from `start` for each member of an object: its name's start and end, and its value's. */
  onRecord(text: ByteView, start: number, end: number, members: Int32Array, line: number): void;
  /** In `lines`, scanning goes on with the next line unless this throws. */
  onFault(line: number, fault: string, afterValue: boolean): void;
}

/**
 * Checks JSON's grammar as it streams by, and hands over each record as its source bytes. So numbers keep all their
 * digits and members keep their order, which JSON.parse would not give, and a document of any size takes the memory
 * of one record or, outside a record, of one string.
 */
export class JsonScanner {
  /** Whether the document is an array, once its first byte is seen. */
  isArray = false;
  readonly #byLine: boolean;
  readonly #listener: JsonListener;
  readonly #open: number[] = [];
  #expecting: Expecting = 'value';
  #line = 1;
  /** How many CRs have just been passed. With an LF after them, they are all one line end. */
  #returns = 0;
  readonly #rest = new UnscannedBytes();
  /** How much of `#rest` has been scanned already. */
  #scanned = 0;
  #recordStart = -1;
  #recordLine = 1;
  /** Offsets from the record's start. */
  #members = new Int32Array(16);
  #offsets = 0;

  constructor(layout: JsonLayout, listener: JsonListener) {
    this.#byLine = layout === 'lines';
    this.#listener = listener;
  }

  write(chunk: Buffer): void {
    if (this.#rest.add(chunk)) this.#scan(false);
    if (this.#rest.isOverLimit) throw this.#tooLong();
  }

  end(): void {
    this.#scan(true);
    if (this.#byLine) this.#endLine();
    else if (this.#expecting !== 'nothing') this.#fault('the file ends before the value does');
  }

  #scan(isLast: boolean): void {
    const { bytes, length } = this.#rest.window;
    let at = this.#scanned;
    while (at < length) {
      const byte = bytes[at] ?? 0;
      let next = at + 1;
      if (byte === LF || byte === CR) this.#newLine(byte);
      else if (byte !== 0x20 && byte !== 0x09 && this.#expecting !== 'next-line') next = this.#token(at, byte, isLast);
      if (next === INCOMPLETE) break;
      this.#returns = byte === CR ? this.#returns + 1 : 0;
      at = next;
    }
    const keep = this.#recordStart === -1 ? at : this.#recordStart;
    this.#rest.keepFrom(keep);
    this.#scanned = at - keep;
    if (this.#recordStart !== -1) this.#recordStart = 0;
  }

  /** Takes the token at `at`, and returns the position after it. */
  #token(at: number, byte: number, isLast: boolean): number {
    const expecting = this.#expecting;
    const container = this.#open.length === 0 ? undefined : this.#open[this.#open.length - 1];
    if (
      container !== undefined &&
      byte === container + TO_CLOSE &&
      (expecting === 'comma-or-close' || expecting === 'key-or-close' || expecting === 'value-or-close')
    ) {
      this.#open.pop();
      return this.#endValue(at + 1);
    }
    if (expecting === 'comma-or-close' && byte === COMMA) this.#expecting = container === OPEN_OBJECT ? 'key' : 'value';
    else if (expecting === 'colon' && byte === COLON) this.#expecting = 'value';
    else if (expecting === 'value' || expecting === 'value-or-close') return this.#value(at, byte, isLast);
    else if ((expecting === 'key' || expecting === 'key-or-close') && byte === QUOTE) return this.#key(at, isLast);
    else this.#fault(EXPECTED[expecting]);
    return at + 1;
  }

  #key(at: number, isLast: boolean): number {
    const end = skipScalar(this.#rest.window, at, isLast);
    if (end === INCOMPLETE) return end;
    if (end === INVALID) return this.#badScalar(QUOTE, at);
    if (this.#isInRecordObject()) {
      if (this.#offsets === LIMITS.max_columns * 4) throw tooManyColumns(this.#recordLine);
      this.#mark(at);
      this.#mark(end);
    }
    this.#expecting = 'colon';
    return end;
  }

  #value(at: number, byte: number, isLast: boolean): number {
    const opens = byte === OPEN_ARRAY || byte === OPEN_OBJECT;
    const end = opens ? at + 1 : skipScalar(this.#rest.window, at, isLast);
    if (end === INCOMPLETE) return end;
    if (end === INVALID) return this.#badScalar(byte, at);

    if (!this.#byLine && this.#open.length === 0) this.isArray = byte === OPEN_ARRAY;
    else if (this.#isAtRecordDepth()) this.#beginRecord(at);
    else if (this.#isInRecordObject()) this.#mark(at);
    if (!opens) return this.#endValue(end);

    if (this.#open.push(byte) > LIMITS.max_json_depth) {
      throw new UnreadableContent(
        this.#line,
        `Values are nested more than ${LIMITS.max_json_depth} deep.`,
        'Flatten them.',
      );
    }
    this.#expecting = byte === OPEN_OBJECT ? 'key-or-close' : 'value-or-close';
    return end;
  }

  #endValue(end: number): number {
    this.#expecting = this.#open.length === 0 ? 'nothing' : 'comma-or-close';
    if (this.#isInRecordObject()) {
      this.#mark(end);
    } else if (this.#isAtRecordDepth()) {
      const start = this.#recordStart;
      if (end - start > LIMITS.max_record_bytes) throw this.#tooLong();
      this.#recordStart = -1;
      this.#listener.onRecord(
        this.#rest.window,
        start,
        end,
        this.#members.subarray(0, this.#offsets),
        this.#recordLine,
      );
    }
    return end;
  }

  #beginRecord(at: number): void {
    this.#recordStart = at;
    this.#recordLine = this.#line;
    this.#offsets = 0;
  }

  #mark(position: number): void {
    if (this.#offsets === this.#members.length) this.#members = Int32Array.of(...this.#members, ...this.#members);
    this.#members[this.#offsets++] = position - this.#recordStart;
  }

  #isAtRecordDepth(): boolean {
    return this.#byLine ? this.#open.length === 0 : this.isArray && this.#open.length === 1;
  }

  #isInRecordObject(): boolean {
    const depth = this.#byLine ? 1 : 2;
    return this.#recordStart !== -1 && this.#open.length === depth && this.#open[depth - 1] === OPEN_OBJECT;
  }

  #newLine(byte: number): void {
    if (this.#byLine) this.#endLine();
    this.#line += byte === CR ? 1 : 1 - this.#returns;
  }

  #endLine(): void {
    if (this.#open.length > 0) this.#fault('the line ends before the record does');
    this.#expecting = 'value';
  }

  #badScalar(byte: number, at: number): number {
    this.#fault(
      byte === QUOTE
        ? 'a string is not closed, or holds a raw control character or a bad escape'
        : EXPECTED[this.#expecting],
    );
    return at + 1;
  }

  #tooLong(): UnreadableContent {
    const message = `A record or string that begins here is longer than ${LIMITS.max_record_bytes / MIB} MiB.`;
    const line = this.#recordStart === -1 ? this.#line : this.#recordLine;
    return new UnreadableContent(line, message, 'Split it into smaller records.');
  }

  #fault(fault: string): void {
    this.#listener.onFault(this.#line, fault, this.#expecting === 'nothing');
    this.#expecting = 'next-line';
    this.#open.length = 0;
    this.#recordStart = -1;
  }
}
