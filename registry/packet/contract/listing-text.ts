import { countLineEnds } from '../../base/text/lines.ts';
import type { FieldPath } from '../../base/yaml/document.ts';
import type { Packet } from '../model/packet.ts';
import type { Place } from '../model/place.ts';

/** A piece of what the seller wrote for buyers. */
interface Passage {
  text: string;
  place: Place;
}

function fields(...pairs: [FieldPath, string | undefined][]): Passage[] {
  return pairs.flatMap(([place, text]) => (text ? [{ place, text }] : []));
}

/** What the seller says about where the material and its rights come from. */
export function rightsText({ manifest }: Packet): Passage[] {
  return [
    ...fields([['rights_block', 'source_statement'], manifest.rights_block.source_statement]),
    ...manifest.packet_manifest.sources.flatMap((source, index) =>
      fields([['packet_manifest', 'sources', index, 'citation'], source.citation]),
    ),
  ];
}

/** All the prose that a listing shows. */
export function listingText(packet: Packet): Passage[] {
  const { manifest, readme } = packet;
  return [
    ...(['title', 'description', 'category', 'known_limitations', 'status_reason'] as const).flatMap((key) =>
      fields([[key], manifest[key]]),
    ),
    ...(['tags', 'intended_uses'] as const).flatMap((key) =>
      manifest[key].flatMap((text, index) => fields([[key, index], text])),
    ),
    ...rightsText(packet),
    ...(readme ? [{ text: readme.text, place: { file: readme.path } }] : []),
  ];
}

/** A denial, and at most a few more words of the same clause. */
const DENIED =
  /(?:\b(?:not(?! only| just)|never|nor|neither|nothing|none|cannot|without)|n't)(?:[\s"']+(?!but\b|and\b)\w+){0,5}[\s"']*$|\bno\s+(?:\w+\s+(?:is|are)\s+)?$/i;

/** A sentence that begins by denying, or a clause that only asks, with no "but" to turn it round. */
const UNASSERTED =
  /(?:(?:^|[.!?]\s)\s*(?:no(?! doubt| \w+,)|nothing|none|neither)|\bwhether)\b(?:(?!\bbut\b)[^.!?;:])*$/i;

/** The words as a reader sees them, whatever emphasis or invisible characters are among them. Lines stay in place. */
function asRead(text: string): string {
  return text
    .normalize('NFKC')
    .replace(/[*`\p{Cf}]/gu, '')
    .replace(/_/g, ' ')
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .replace(/\u2019/g, "'");
}

/** A pattern for a phrase, in which a space also stands for a hyphen or a line break. */
export function phrase(source: string): RegExp {
  return new RegExp(String.raw`\b(?:${source.replaceAll(' ', String.raw`[\s-]{1,8}`)})\b`, 'gi');
}

/** The first place in each passage where a phrase is asserted, as opposed to denied. */
export function* findClaims(passages: readonly Passage[], pattern: RegExp): Iterable<{ claim: string; place: Place }> {
  for (const { text, place } of passages) {
    const read = asRead(text);
    for (const match of read.matchAll(pattern)) {
      const paragraph =
        read
          .slice(Math.max(0, match.index - 120), match.index)
          .split(/\n\s*\n/)
          .at(-1) ?? '';
      if (DENIED.test(paragraph) || UNASSERTED.test(paragraph)) continue;
      const claim = match[0].replace(/\s+/g, ' ');
      yield { claim, place: 'file' in place ? { ...place, line: 1 + countLineEnds(read, match.index) } : place };
      break;
    }
  }
}
