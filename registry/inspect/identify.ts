import { decodeText, markedEncoding } from '../base/text/encodings.ts';
import type { FileFormat } from '../formats/vocabularies.ts';
import { FORMATS, formatOfName } from './formats.ts';
import type { FileFinding } from './model/inspection.ts';

/** What a file's first bytes say that it is. */
interface Content {
  kind: 'text' | 'json' | 'html' | 'xml' | 'fenced' | 'lfs' | 'pdf' | 'parquet' | 'binary';
  label: string;
  fix: string;
}

const ACCEPTED: Readonly<Record<FileFormat, readonly Content['kind'][]>> = {
  CSV: ['text'],
  JSON: ['json', 'text'],
  JSONL: ['json', 'text'],
  TEXT: ['text', 'json', 'html', 'xml', 'fenced'],
  PDF: ['pdf'],
  PARQUET: ['parquet'],
  BINARY: ['binary', 'pdf', 'parquet'],
};

const TEXT_OPENINGS: readonly (Content & { opening: RegExp })[] = [
  {
    opening: /^version https:\/\/(git-lfs|hawser)\.github\.com\/spec\/v1\s+oid /,
    kind: 'lfs',
    label: 'a Git LFS pointer',
    fix: 'Commit the file itself, without LFS, or stage it if it is too large for Git.',
  },
  {
    opening: /^\s*(<!--[\s\S]{0,2000}?-->\s*)?<(!doctype html|html|head|body|table)[\s>]/i,
    kind: 'html',
    label: 'an HTML page',
    fix: 'A download may have saved the web page in place of the file. Fetch the raw file.',
  },
  { opening: /^\s*```/, kind: 'fenced', label: 'a Markdown code block', fix: 'Remove the ``` lines around the data.' },
  { opening: /^\s*<\?xml\s/, kind: 'xml', label: 'an XML document', fix: 'Convert it to CSV, JSON or Parquet.' },
  {
    opening: /^\s*(\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*["}]|\[\s*["\d]|\]\s*$))/,
    kind: 'json',
    label: 'JSON',
    fix: 'Name it .json, or .jsonl if it has one record on each line.',
  },
];

async function sniff(head: Buffer): Promise<Content> {
  const start = head.toString('latin1', 0, 1024);
  if (/^\s*%PDF-\d/.test(start)) return { kind: 'pdf', label: 'a PDF document', fix: 'Name it .pdf.' };
  const isBinary = !/^utf-(16|32)/.test(markedEncoding(head) ?? '') && head.subarray(0, 8192).includes(0);
  if (isBinary && /^PAR[1E]/.test(start)) return { kind: 'parquet', label: 'a Parquet file', fix: 'Name it .parquet.' };
  if (isBinary) return describeBinary(head);
  const { text } = decodeText(head.subarray(0, 4096));
  const plain: Content = {
    kind: 'text',
    label: 'plain text',
    fix: 'Export it again, or give it the extension of what it is.',
  };
  return TEXT_OPENINGS.find(({ opening }) => opening.test(text)) ?? plain;
}

async function describeBinary(head: Buffer): Promise<Content> {
  const { fileTypeFromBuffer } = await import('file-type');
  // The library only improves the wording, and may fail on the first chunk of a longer archive.
  const type = await fileTypeFromBuffer(head.subarray(0, 65536)).catch(() => undefined);
  if (type && /^(xls|ods|cfb)/.test(type.ext)) {
    return { kind: 'binary', label: 'a spreadsheet workbook', fix: 'Save each sheet as "CSV UTF-8".' };
  }
  const label = type ? `a .${type.ext} file (${type.mime})` : 'binary data';
  return { kind: 'binary', label, fix: 'Unpack or convert it, or give it the extension of what it is.' };
}

/** Decides how to read a file from its name and first bytes, and says so when the two disagree. */
export async function identify(path: string, head: Buffer): Promise<{ format: FileFormat; mismatch?: FileFinding }> {
  const content = await sniff(head);
  const format = formatOfName(path) ?? (ACCEPTED.BINARY.includes(content.kind) ? 'BINARY' : 'TEXT');
  if (ACCEPTED[format].includes(content.kind)) return { format };
  // A program often has no extension; whether a packet may ship one is for its type to say.
  const named = FORMATS[format].extensions.some((extension) => path.toLowerCase().endsWith(extension));
  if (!named && content.kind !== 'lfs') return { format: 'BINARY' };
  return {
    format,
    mismatch: {
      requirement: 'FORMAT_DECLARED_EXTENSION_CONSISTENT',
      severity: 'error',
      line: null,
      message: named ? `The name says ${format}, but the file is ${content.label}.` : `The file is ${content.label}.`,
      fix: content.fix,
    },
  };
}
