import { contentNote, UnreadableContent } from '../model/inspection.ts';
import type { Reader, Reading } from '../reading/reader.ts';

const TAIL_BYTES = 4096;

/** Checks that a PDF is whole: it has objects, and ends in a trailer that points inside it. Pages are not read. */
export class PdfReader implements Reader {
  #size = 0;
  #tail: Buffer = Buffer.alloc(0);
  #hasObject = false;
  #encrypted = false;

  write(bytes: Buffer): void {
    const window = Buffer.concat([this.#tail, bytes]);
    this.#size += bytes.length;
    this.#hasObject ||= window.includes('endobj');
    this.#encrypted ||= window.includes('/Encrypt ');
    this.#tail = window.subarray(-TAIL_BYTES);
  }

  end(): Reading {
    const trailer = [...this.#tail.toString('latin1').matchAll(/startxref\s+(\d+)\s+%%EOF/g)].at(-1);
    if (!this.#hasObject || !trailer || Number(trailer[1]) >= this.#size) {
      throw new UnreadableContent(
        null,
        'The PDF is cut short or damaged: it has no valid trailer.',
        'Download or export it again.',
      );
    }
    const note = contentNote(
      null,
      'The PDF is encrypted, so buyers may be unable to open it or copy its text.',
      'Export it without a password or restrictions.',
    );
    return { findings: this.#encrypted ? [note] : [] };
  }
}
