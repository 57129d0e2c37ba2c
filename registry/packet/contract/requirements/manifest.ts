import { formatNumber, listSome, nearest } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import { definitionOf } from '../../../formats/packet-types/packet-types.ts';
import { stagingKey } from '../../../store/keys.ts';
import { deliveryFormats } from '../../model/delivery-format.ts';
import { type Asset, isFullyRead, type Packet } from '../../model/packet.ts';
import { packetKinds } from '../kinds.ts';
import { blocked, incomplete, note, type Problem, type Requirement, type Section, unread } from '../requirement.ts';

function* kindProblems({ manifest, kind, settings }: Packet): Iterable<Problem> {
  const { packet_kind: stated, packet_family: family } = manifest.packet_manifest;
  const place = ['packet_manifest', 'packet_kind'];
  const ids = packetKinds(settings)
    .filter((other) => !family || other.family === family)
    .map(({ id }) => id);
  const choose = `Set packet_manifest.packet_kind to one of ${ids.join(', ')}.`;
  if (stated && !kind) {
    const guess = nearest(stated, ids);
    yield blocked(
      place,
      `${quote(stated)} is not a kind that this registry has.`,
      guess ? `Did you mean ${guess}?` : choose,
    );
  } else if (!kind && manifest.type) {
    yield blocked(place, `A ${definitionOf(manifest.type).noun} must state its kind.`, choose);
  } else if (kind && family && family !== kind.family) {
    yield blocked(
      ['packet_manifest', 'packet_family'],
      `The kind ${kind.id} is of the family ${kind.family}, not ${family}.`,
      'Remove packet_family, which is derived, or choose a kind of that family.',
    );
  }
}

const structureValid: Requirement = {
  id: 'MANIFEST_STRUCTURE_VALID',
  level: 'required',
  appliesTo: ['manifests'],
  bucket: 'structure',
  summary: 'Write a manifest that follows /schemas/manifest.json, with a kind that this registry has.',
  fields: [
    'name',
    'version',
    'type',
    'title',
    'description',
    'packet_manifest.packet_family',
    'packet_manifest.packet_kind',
    'packet_manifest.delivery_format',
    'packet_manifest.validation_status',
  ],
  checked:
    'The YAML parses, every key is known, every value has its form, and the name, family and delivery format agree with what is derived.',
  *check(packet) {
    const { name, packet_manifest: stated } = packet.manifest;
    if (name && name !== packet.name)
      yield blocked(
        ['name'],
        `The name is ${name}, but the folder makes it ${packet.name}.`,
        'Remove name, or move the folder.',
      );
    yield* kindProblems(packet);
    const formats = deliveryFormats(packet);
    if (stated.delivery_format && isFullyRead(packet) && !formats.includes(stated.delivery_format)) {
      yield blocked(
        ['packet_manifest', 'delivery_format'],
        `delivery_format is ${stated.delivery_format}, but the PRIMARY assets allow ${listSome(formats)}.`,
        'Remove delivery_format: it is derived.',
      );
    }
    if (stated.validation_status) {
      yield note(
        ['packet_manifest', 'validation_status'],
        'validation_status is computed, so the stated one is ignored.',
        'Remove it. For a draft, write status: DRAFT.',
      );
    }
  },
};

const sourcesListed: Requirement = {
  id: 'MANIFEST_SOURCES_LISTED',
  level: 'required',
  appliesTo: ['manifests'],
  bucket: 'provenance',
  summary: 'Include the list of sources.',
  fields: ['packet_manifest.sources'],
  checked: 'It is a list of entries, and is not empty.',
  *check({ manifest }) {
    if (manifest.packet_manifest.sources.length > 0) return;
    yield incomplete(
      ['packet_manifest', 'sources'],
      'packet_manifest.sources is missing or empty.',
      'Add one, such as "sources: [{ type: public, url: https://… }]".',
    );
  },
};

function* hashProblems(
  { path, declared, source, inspection, differsByLineEnds }: Asset,
  packet: Packet,
): Iterable<Problem> {
  if (!declared) return;
  const { content_sha256: digest, file_size_bytes: size, staged } = declared.entry;
  const at = (key: string): (string | number)[] => ['assets', declared.index, key];
  if (staged && (digest === undefined || size === undefined)) {
    yield blocked(
      at(digest ? 'file_size_bytes' : 'content_sha256'),
      `${path} is staged, so the manifest must pin its hash and size.`,
      'Run `packetry publish`, which pins them.',
    );
  } else if (staged && !source && !inspection) {
    const account = packet.sellerFile?.value?.account_id;
    const fix =
      account && digest
        ? `\`packetry publish\` uploads it to ${stagingKey(account, packet.seller, digest)}. It is checked there before release.`
        : 'Add account_id to seller.yaml, which says whose staging holds the file.';
    yield unread(at('staged'), `${path} is staged, and its bytes could not be read from here.`, fix);
  }
  if (!inspection) return;
  const restate = staged
    ? 'Run `packetry publish`, which pins the values of the file that is here.'
    : 'Correct the stated value, or remove it: it is derived.';
  if (digest && digest !== inspection.content_sha256) {
    yield differsByLineEnds
      ? blocked(
          at('content_sha256'),
          `The stated hash is that of ${path} with other line ends (CRLF or LF), which Git may have converted. As it is, its hash is ${inspection.content_sha256}.`,
          `Put "* -text" in the packet's .gitattributes and add the file again, or remove the stated hash.`,
        )
      : blocked(
          at('content_sha256'),
          `The hash of ${path} is ${inspection.content_sha256}, not the stated one.`,
          restate,
        );
  } else if (size !== undefined && size !== inspection.file_size_bytes) {
    yield blocked(
      at('file_size_bytes'),
      `${path} has ${formatNumber(inspection.file_size_bytes)} bytes, not the stated ${formatNumber(size)}.`,
      restate,
    );
  }
}

const hashesPresent: Requirement = {
  id: 'MANIFEST_HASHES_PRESENT',
  level: 'required',
  appliesTo: ['manifests', 'bundles'],
  bucket: 'integrity',
  summary: 'Every asset is pinned by its SHA-256. State the hash and size of a staged one; the rest are computed.',
  fields: ['assets[].content_sha256', 'assets[].file_size_bytes', 'assets[].staged'],
  checked: 'Each asset is hashed, and any stated hash or size is the real one.',
  *check(packet) {
    for (const asset of packet.assets) yield* hashProblems(asset, packet);
  },
};

export const manifestSection: Section = {
  title: 'The manifest',
  requirements: [structureValid, sourcesListed, hashesPresent],
};
