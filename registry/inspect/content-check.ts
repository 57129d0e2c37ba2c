import { SecretScanner } from '../base/secrets/secrets.ts';
import { encodingName, markedEncoding } from '../base/text/encodings.ts';
import { TextStream, type TextVerdict } from '../base/text/text-stream.ts';
import type { FileFormat } from '../formats/vocabularies.ts';
import { FORMATS } from './formats.ts';
import {
  contentError,
  contentNote,
  type FileFinding,
  type Inspection,
  secretFinding,
  UnreadableContent,
} from './model/inspection.ts';
import { READERS } from './readers.ts';
import type { ReadContext, Reader, Reading } from './reading/reader.ts';

function encodingFinding({ encoding, doubt }: TextVerdict, format: FileFormat): FileFinding[] {
  if (!doubt) return [];
  const resave = 'Save the file as UTF-8';
  if (doubt.kind === 'damaged') {
    const message = `The file is ${encoding}, but this line has bytes that are not: it mixes encodings, or is in another.`;
    const fix = format === 'CSV' ? `${resave}, or name its real encoding in csv.encoding.` : `${resave}.`;
    return [(format === 'TEXT' ? contentNote : contentError)(doubt.line, message, fix)];
  }
  if (format === 'JSON' || format === 'JSONL') {
    return [
      contentError(
        doubt.line,
        `JSON must be Unicode, and this line is in a code page, perhaps ${encoding}.`,
        `${resave}.`,
      ),
    ];
  }
  const message = `The file is not UTF-8. Its encoding was guessed to be ${encoding}, and code pages look alike.`;
  const fix = format === 'CSV' ? `${resave}, or check the preview and set csv.encoding on the asset.` : `${resave}.`;
  return [contentNote(doubt.line, message, fix)];
}

/** Passes a file's chunks through decoding, the secret scanner and its format's reader, and gathers what they say. */
export class ContentCheck {
  readonly #format: FileFormat;
  readonly #path: string;
  readonly #findings: FileFinding[] = [];
  readonly #secrets = new SecretScanner();
  readonly #text: TextStream | undefined;
  #reader: Reader | undefined;

  constructor(
    { format, mismatch }: { format: FileFormat; mismatch?: FileFinding },
    head: Buffer,
    context: ReadContext,
  ) {
    this.#format = format;
    this.#path = context.path;
    if (head.length === 0 && READERS[format]) {
      this.#findings.push(contentError(null, 'The file is empty.', 'Export it again, or remove it.'));
      return;
    }
    if (mismatch) {
      this.#findings.push(mismatch);
      return;
    }
    const declared = format === 'CSV' ? context.csv.encoding : undefined;
    const marked = markedEncoding(head);
    if (declared && marked && encodingName(declared) !== encodingName(marked)) {
      const message = `csv.encoding says ${declared}, but the file begins as ${encodingName(marked)} does.`;
      this.#findings.push(contentNote(1, message, 'Remove csv.encoding, unless the preview shows that it is right.'));
    }
    if (FORMATS[format].isText) this.#text = new TextStream(head, declared);
    this.#reader = READERS[format]?.(context);
  }

  write(chunk: Buffer): void {
    this.#read(this.#text ? this.#decode(this.#text, chunk) : chunk);
  }

  async end(): Promise<Omit<Inspection, 'file_size_bytes' | 'content_sha256'>> {
    if (this.#text) this.#read(this.#decode(this.#text, undefined));
    let reading: Reading | undefined;
    try {
      reading = await this.#reader?.end();
    } catch (error) {
      this.#giveUp(error);
    }
    const verdict = this.#text?.end();
    const table = reading?.table?.describe(this.#path, verdict?.decode ?? String);
    const findings = [
      ...this.#findings,
      ...(verdict ? encodingFinding(verdict, this.#format) : []),
      ...(reading?.findings ?? []),
      ...this.#secrets.end().map(({ label, line }) => secretFinding(label, line, 'This line')),
    ];
    return {
      file_format: this.#format,
      encoding: verdict?.encoding ?? null,
      delimiter: reading?.delimiter ?? null,
      header_line: reading?.headerLine ?? null,
      row_count: reading?.table?.rowCount ?? null,
      columns: table?.columns ?? [],
      preview: table?.preview ?? [],
      scanner_signals: table?.signals ?? [],
      findings: findings.map(({ requirement, severity, ...rest }) => ({
        requirement,
        severity,
        file: this.#path,
        ...rest,
      })),
    };
  }

  #decode(text: TextStream, chunk: Buffer | undefined): Buffer {
    const { bytes, line } = text.write(chunk);
    this.#secrets.write(bytes, line);
    return bytes;
  }

  #read(bytes: Buffer): void {
    try {
      this.#reader?.write(bytes);
    } catch (error) {
      this.#giveUp(error);
    }
  }

  #giveUp(error: unknown): void {
    if (!(error instanceof UnreadableContent)) throw error;
    this.#findings.push(error.finding);
    this.#reader = undefined;
  }
}
