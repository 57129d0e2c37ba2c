import type { RequirementId } from '../../formats/finding.ts';
import type { EvidenceBucket } from '../../formats/vocabularies.ts';
import type { Packet } from '../model/packet.ts';
import type { Place } from '../model/place.ts';

export interface Problem {
  /** What it does to the packet's status. `unread` means that staged bytes were out of reach. */
  effect: 'blocked' | 'incomplete' | 'unread' | 'note';
  place: Place;
  message: string;
  fix: string;
}

export const REQUIREMENT_LEVELS = ['required', 'recommended', 'conditional', 'prohibited'] as const;

/** One rule of the seller standards: its wording for people and agents, and its check. */
export interface Requirement {
  id: RequirementId;
  level: (typeof REQUIREMENT_LEVELS)[number];
  /** A requirement that applies to `agent_prepared` alone is checked only for such packets. */
  appliesTo: readonly string[];
  /** The part of a listing's evidence record that it speaks to. */
  bucket?: EvidenceBucket;
  summary: string;
  /** The manifest's fields. A malformed value in one is reported under the first requirement that names it. */
  fields: readonly string[];
  /** What the validator establishes. */
  checked: string;
  /** What it cannot, and so leaves to the seller and the reviewer. */
  notChecked?: string;
  check(packet: Packet): Iterable<Problem>;
}

export interface Section {
  title: string;
  requirements: readonly Requirement[];
}

const problem =
  (effect: Problem['effect']) =>
  (place: Place, message: string, fix: string): Problem => ({ effect, place, message, fix });

export const blocked = problem('blocked');
export const incomplete = problem('incomplete');
export const unread = problem('unread');
export const note = problem('note');

/** What reading the assets found under a requirement. */
export function* fileProblems(packet: Packet, id: RequirementId): Iterable<Problem> {
  for (const finding of packet.assets.flatMap((asset) => asset.inspection?.findings ?? [])) {
    if (finding.requirement !== id) continue;
    yield (finding.severity === 'error' ? blocked : note)(
      { file: finding.file, line: finding.line },
      finding.message,
      finding.fix,
    );
  }
}
