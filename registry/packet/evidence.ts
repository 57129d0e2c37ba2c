import { posix } from 'node:path';
import { count, listSome } from '../base/phrases.ts';
import type { Finding } from '../formats/finding.ts';
import type { PacketRecord } from '../formats/stored/record.ts';
import type { EvidenceBucket } from '../formats/vocabularies.ts';
import { limitationsPlace } from './contract/requirements/freshness.ts';
import { transformationLogs } from './contract/requirements/provenance.ts';
import { REQUIREMENTS } from './contract/requirements/sections.ts';
import { dictionaryReference } from './contract/requirements/structure.ts';
import { PACKETS_FOLDER, type Packet, primaryAssets, rowCount, tablesOf } from './model/packet.ts';

type Checks = PacketRecord['contents']['packet_checks'];

interface Evidence {
  state: Checks[EvidenceBucket]['state'];
  summary: string;
  refs: string[];
}

function inWords(raw: string | undefined): string {
  return String(raw).toLowerCase().replaceAll('_', ' ');
}

function declared(refs: readonly (string | undefined)[], summary: string, otherwise: string): Evidence {
  const present = [...new Set(refs)].filter((ref) => ref !== undefined);
  return present.length > 0
    ? { state: 'DECLARED', summary, refs: present }
    : { state: 'NOT_DECLARED', summary: otherwise, refs: [] };
}

function gatherEvidence(packet: Packet): Record<EvidenceBucket, Evidence> {
  const { rights_block: rights, packet_manifest, publication_metadata: published } = packet.manifest;
  const notices = packet.assets.filter(({ role }) => role === 'LEGAL_NOTICE').map(({ path }) => path);
  const logs = [packet_manifest.build_recipe_ref, ...transformationLogs(packet).map(({ path }) => path)];
  const asOf = (published.last_reviewed_at ?? published.publication_date)?.slice(0, 10);
  const sourceTypes = [...new Set(packet_manifest.sources.map(({ type }) => inWords(type)))];
  const tables = tablesOf(primaryAssets(packet));
  const dictionary = dictionaryReference(packet);
  return {
    rights: {
      state: 'DECLARED',
      refs: ['rights_block', ...notices],
      summary: `Offered under ${rights.license.identifier ?? rights.license.family}; origin: ${inWords(rights.rights_origin)}.`,
    },
    provenance: {
      state: 'DECLARED',
      refs: ['packet_manifest.sources'],
      summary: `${count(packet_manifest.sources.length, 'source')}: ${listSome(sourceTypes)}.`,
    },
    integrity: {
      state: 'CHECKED',
      refs: ['packet_bundle.manifest_sha256'],
      summary:
        packet.assets.length === 0
          ? 'It has no files. Its settings are signed.'
          : `${count(packet.assets.length, 'file')} hashed with SHA-256.`,
    },
    structure: {
      state: 'CHECKED',
      refs: ['packet_manifest.structure', ...(dictionary ? [dictionary] : [])],
      summary:
        tables.length > 0
          ? `${count(rowCount(packet) ?? 0, 'row')} read in ${count(tables.length, 'primary table')}.`
          : "No tables. Each file's bytes match its format.",
    },
    freshness: {
      state: 'DECLARED',
      refs: ['rights_block.update_pattern', ...(asOf ? ['publication_metadata'] : [])],
      summary: `Updates: ${inWords(rights.update_pattern)}; ${asOf ? `current as of ${asOf}` : 'no as-of date'}.`,
    },
    limitations: declared([limitationsPlace(packet)], 'The seller lists known limitations.', 'The seller lists none.'),
    transformation: declared(
      logs,
      `Described in ${logs.find((log) => log !== undefined)}.`,
      'No record of how it was made.',
    ),
  };
}

function mapBuckets<From, To>(
  from: Record<EvidenceBucket, From>,
  change: (value: From, bucket: EvidenceBucket) => To,
): Record<EvidenceBucket, To> {
  const at = (bucket: EvidenceBucket): To => change(from[bucket], bucket);
  return {
    rights: at('rights'),
    provenance: at('provenance'),
    integrity: at('integrity'),
    structure: at('structure'),
    freshness: at('freshness'),
    limitations: at('limitations'),
    transformation: at('transformation'),
  };
}

/** The seven kinds of evidence: what there is of each, where it is, and the validator's notes on it. Never a score. */
export function evidenceOf(
  packet: Packet,
  notes: readonly Finding[],
): { checks: Checks; refs: Record<EvidenceBucket, string[]> } {
  const evidence = gatherEvidence(packet);
  const bucketOf = (note: Finding): EvidenceBucket =>
    REQUIREMENTS.find(({ id }) => id === note.requirement)?.bucket ?? 'structure';
  const notesIn = (bucket: EvidenceBucket): Checks[EvidenceBucket]['notes'] =>
    notes
      .filter((note) => bucketOf(note) === bucket)
      .map(({ requirement, file, message }) => ({
        requirement,
        message,
        file: posix.relative(`/${PACKETS_FOLDER}/${packet.name}`, `/${file}`),
      }));
  return {
    checks: mapBuckets(evidence, ({ state, summary }, bucket) => ({ state, summary, notes: notesIn(bucket) })),
    refs: mapBuckets(evidence, ({ refs }) => refs),
  };
}
