import type { FieldPath } from '../../../base/yaml/document.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import { SOURCE_TYPES } from '../../../formats/vocabularies.ts';
import { type Asset, assetAt, type Packet } from '../../model/packet.ts';
import { findClaims, phrase, rightsText } from '../listing-text.ts';
import { blocked, incomplete, note, type Problem, type Requirement, type Section } from '../requirement.ts';

/** A field that refers to a document must name an asset or a web address. */
export function* brokenReference(packet: Packet, place: FieldPath, reference: string | undefined): Iterable<Problem> {
  if (
    !reference ||
    /^https?:\/\//.test(reference) ||
    assetAt(packet, reference) ||
    packet.uncovered.includes(reference)
  )
    return;
  yield blocked(
    place,
    `${quote(reference)} is not a file of this packet.`,
    'Name one of its assets, or give a full web address.',
  );
}

const sourceList: Requirement = {
  id: 'PROVENANCE_SOURCE_LIST',
  level: 'required',
  appliesTo: ['manifests'],
  bucket: 'provenance',
  summary: 'Give each source a type, and an address, a citation or a hash to trace it by.',
  fields: ['type', 'url', 'citation', 'hash'].map((key) => `packet_manifest.sources[].${key}`),
  checked: 'At least one source can be traced, and none lacks its type or its trace.',
  notChecked: 'Whether the list is complete. Addresses are never fetched.',
  *check({ manifest }) {
    const { sources } = manifest.packet_manifest;
    if (sources.length === 0) {
      yield incomplete(
        ['packet_manifest', 'sources'],
        'Buyers cannot trace the material to any source.',
        'Give each source a type and a url, citation or hash. Your own work is a source too.',
      );
    }
    for (const [index, source] of sources.entries()) {
      const place = ['packet_manifest', 'sources', index];
      if (!source.type)
        yield incomplete(
          [...place, 'type'],
          `Source ${index + 1} has no type.`,
          `Set its type to one of ${SOURCE_TYPES.join(', ')}.`,
        );
      if (!source.url && !source.citation && !source.hash)
        yield incomplete(place, `Source ${index + 1} cannot be traced.`, 'Add its url, citation or hash.');
    }
  },
};

const GUESS = phrase(
  '(?:likely|probably|presumably|apparently|assumed|presumed|believed|thought|seems|appears|should be) (?:(?:to|be|a|an|in|the|under|us) ){0,4}(?:public|open|openly|free|government|licen[cs]ed|cc0|cc by|mit|fair use)',
);

const noInferredClaims: Requirement = {
  id: 'PROVENANCE_NO_INFERRED_CLAIMS',
  level: 'prohibited',
  appliesTo: ['seller_rights_claims', 'agent_prepared'],
  bucket: 'provenance',
  summary: 'Do not guess at rights or origin. Claim only what a document shows.',
  fields: ['rights_block.source_statement', 'packet_manifest.sources[].citation'],
  checked: 'The statement and the citations have no English wording that admits to a guess, such as "probably public".',
  notChecked: 'A guess that is worded as a fact.',
  *check(packet) {
    for (const { claim, place } of findClaims(rightsText(packet), GUESS)) {
      yield incomplete(
        place,
        `${quote(claim)} is a guess about rights.`,
        'Find and cite the document that grants them, or leave the material out.',
      );
    }
  },
};

export function transformationLogs(packet: Packet): Asset[] {
  return packet.assets.filter(({ role }) => role === 'EVIDENCE');
}

const transformationLog: Requirement = {
  id: 'TRANSFORMATION_LOG_PROVIDED_WHEN_APPLICABLE',
  level: 'recommended',
  appliesTo: ['datasets'],
  bucket: 'transformation',
  summary: 'If you changed or combined your sources, record the steps and the tools.',
  fields: ['packet_manifest.build_recipe_ref'],
  checked:
    'A normalization, or a packet with several sources, has a recipe or an EVIDENCE asset, and a named recipe exists.',
  notChecked: 'Whether a single source was changed, and whether the recipe reproduces the files.',
  *check(packet) {
    const { build_recipe_ref: recipe, sources } = packet.manifest.packet_manifest;
    const place = ['packet_manifest', 'build_recipe_ref'];
    yield* brokenReference(packet, place, recipe);
    const isDerived = packet.kind?.family === 'NORMALIZATION' || sources.length > 1;
    if (packet.contents.holds === 'data' && isDerived && !recipe && transformationLogs(packet).length === 0) {
      yield note(
        place,
        'Nothing says how this was made from its sources.',
        'Describe the steps in a file, ship it as EVIDENCE, and name it in packet_manifest.build_recipe_ref.',
      );
    }
  },
};

export const provenanceSection: Section = {
  title: 'Provenance',
  requirements: [sourceList, noInferredClaims, transformationLog],
};
