import { quote } from '../../../base/yaml/spellings.ts';
import { UPDATE_PATTERNS } from '../../../formats/vocabularies.ts';
import type { Packet } from '../../model/packet.ts';
import { blocked, incomplete, note, type Requirement, type Section } from '../requirement.ts';

const dateDeclared: Requirement = {
  id: 'FRESHNESS_DATE_DECLARED',
  level: 'required',
  appliesTo: ['freshness_sensitive'],
  bucket: 'freshness',
  summary: 'If the material goes stale, as prices, rules and rosters do, say what day it is current to.',
  fields: ['freshness_sensitive', 'publication_metadata.last_reviewed_at', 'publication_metadata.publication_date'],
  checked: 'A packet marked freshness_sensitive has one of the two dates, and its description names a year.',
  notChecked: 'Whether a packet should have been so marked.',
  *check({ manifest }) {
    if (!manifest.freshness_sensitive) return;
    const date = manifest.publication_metadata.last_reviewed_at ?? manifest.publication_metadata.publication_date;
    if (!date) {
      yield incomplete(
        ['publication_metadata', 'last_reviewed_at'],
        'The packet is marked freshness_sensitive, but has no as-of date.',
        'Set publication_metadata.last_reviewed_at or publication_date.',
      );
    } else if (manifest.description && !/\b(19|20)\d\d\b/.test(manifest.description)) {
      yield note(
        ['description'],
        'The description does not say how current the packet is.',
        `End it with "As of ${date.slice(0, 10)}."`,
      );
    }
  },
};

const updatePattern: Requirement = {
  id: 'UPDATE_PATTERN_DECLARED',
  level: 'required',
  appliesTo: ['all_packets'],
  bucket: 'freshness',
  summary: 'Say how the material changes over time.',
  fields: ['rights_block.update_pattern', 'packet_manifest.update_semantics'],
  checked: 'The pattern is stated, and update_semantics, if stated, is the same.',
  notChecked: 'Whether the updates come.',
  *check({ manifest }) {
    const pattern = manifest.rights_block.update_pattern;
    const semantics = manifest.packet_manifest.update_semantics;
    if (!pattern) {
      yield incomplete(
        ['rights_block', 'update_pattern'],
        'How the material is updated is not stated.',
        `Set rights_block.update_pattern to one of ${UPDATE_PATTERNS.join(', ')}.`,
      );
    } else if (semantics && semantics !== pattern) {
      yield blocked(
        ['packet_manifest', 'update_semantics'],
        `update_semantics is ${semantics}, but update_pattern is ${pattern}.`,
        'Remove update_semantics: it is derived.',
      );
    }
  },
};

/** Where the limitations are given, if anywhere. */
export function limitationsPlace({ manifest, readme }: Packet): string | undefined {
  if (manifest.known_limitations) return 'known_limitations';
  if (/\blimitations:\s*\S/i.test(manifest.description ?? '')) return 'description';
  return /^#{1,6} .{0,40}limitations.{0,40}\n\s*[^\s#]/im.test(readme?.text ?? '') ? readme?.path : undefined;
}

const knownLimitations: Requirement = {
  id: 'KNOWN_LIMITATIONS_DECLARED',
  level: 'recommended',
  appliesTo: ['all_packets'],
  bucket: 'limitations',
  summary: 'Say what is left out: periods, places, fields. If you looked and found nothing, write "None observed."',
  fields: ['known_limitations'],
  checked: 'The field, or a section of the description or README, says something other than a flat denial.',
  notChecked: 'Whether the list is complete.',
  *check(packet) {
    const text = packet.manifest.known_limitations;
    const fix = 'In known_limitations, say what the packet leaves out, or write "None observed."';
    if (!limitationsPlace(packet)) yield note(['known_limitations'], 'No limitations are stated.', fix);
    else if (text && /^(no(ne|thing)?( known)?( limitations?)?|n\/?a|tbd|todo|-)\.?$/i.test(text)) {
      yield note(['known_limitations'], `${quote(text)} tells buyers nothing.`, fix);
    }
  },
};

export const freshnessSection: Section = {
  title: 'Freshness and limitations',
  requirements: [dateDeclared, updatePattern, knownLimitations],
};
