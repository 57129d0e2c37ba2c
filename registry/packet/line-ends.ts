import type { FileSource } from '../base/bytes.ts';
import { endDigest, startDigest } from '../base/digest.ts';

/** The hashes that a file would have with all its lines ending in LF, and in CRLF: what Git's conversion gives. */
export async function digestsWithOtherLineEnds(source: FileSource): Promise<string[]> {
  const [lf, crlf] = [startDigest(), startDigest()];
  const add = (text: string): void => {
    const unix = text.replaceAll('\r\n', '\n');
    lf.update(unix, 'latin1');
    crlf.update(unix.replaceAll('\n', '\r\n'), 'latin1');
  };
  let heldReturn = '';
  for await (const chunk of source.open()) {
    const text = heldReturn + chunk.toString('latin1');
    heldReturn = text.endsWith('\r') ? '\r' : '';
    add(text.slice(0, text.length - heldReturn.length));
  }
  add(heldReturn);
  return [endDigest(lf), endDigest(crlf)];
}
