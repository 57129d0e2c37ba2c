// The summaries are most of the stored index, and a new process needs few of them. So each is compressed on its own,
// against the first, which has the keys and addresses that all share.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import * as z from 'zod';
import type { SearchIndex } from './search-index.ts';

type Summaries = Pick<SearchIndex, 'summaryOf' | 'length'>;

export const packedSummariesSchema = z.object({
  dictionary: z.instanceof(Uint8Array),
  bytes: z.instanceof(Uint8Array),
  starts: z.instanceof(Uint32Array),
});
type Packed = z.infer<typeof packedSummariesSchema>;

export function packSummaries({ summaryOf, length }: Summaries): Packed {
  const dictionary = new Uint8Array(summaryOf(0));
  const parts = Array.from({ length }, (_, document) =>
    Buffer.from(deflateRawSync(summaryOf(document), { dictionary })),
  );
  const starts = new Uint32Array(length + 1);
  for (const [index, part] of parts.entries()) starts[index + 1] = (starts[index] ?? 0) + part.length;
  return { dictionary, bytes: Buffer.concat(parts), starts };
}

export function unpackSummaries({ dictionary, bytes, starts }: Packed): Summaries {
  const known: Uint8Array[] = [];
  // The copy lets go of zlib's much larger buffer.
  const summaryOf = (document: number): Uint8Array =>
    (known[document] ??= Buffer.from(
      inflateRawSync(bytes.subarray(starts[document], starts[document + 1]), { dictionary }),
    ));
  return { summaryOf, length: starts.length - 1 };
}
