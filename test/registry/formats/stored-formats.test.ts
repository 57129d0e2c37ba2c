import { beforeAll, describe, expect, test } from 'vitest';
import { canonicalJson } from '../../../registry/base/digest.ts';
import { firstRecordSchema, profileSchema } from '../../../registry/formats/stored/record.ts';
import { readStored } from '../../../registry/formats/stored/tolerant.ts';
import { describePacket } from '../../../registry/packet/describe-packet.ts';
import { reachedFrom, readImports } from '../../support/imports.ts';
import { PAID, SKILL, SKILL_TEXT, validate } from '../../support/packets.ts';

const ARCHIVE = { content_sha256: `sha256:${'0'.repeat(64)}`, file_size_bytes: 1 };
/** Maps whose keys are data, so that a further key is no further field. */
const MAPS = /(^|\.)(archives|install_map|withdrawn_versions|standard_identifiers)$/;
const records = {};

async function recordOf(options) {
  const { packet, ...verdict } = await validate(options);
  const record = { record_version: 1, signature: 'a..b', archives: { zip: ARCHIVE } };
  return JSON.parse(canonicalJson({ ...record, ...describePacket(packet, verdict) }));
}

function* objectsIn(value, path = '') {
  if (typeof value !== 'object' || value === null) return;
  if (!Array.isArray(value) && !MAPS.test(path)) yield value;
  for (const [key, inner] of Object.entries(value)) yield* objectsIn(inner, `${path}.${key}`);
}

function changed(type, path, value) {
  const record = structuredClone(records[type]);
  const steps = path.split('.');
  steps.slice(0, -1).reduce((parent, step) => parent[step], record)[steps.at(-1)] = value;
  return record;
}

beforeAll(async () => {
  records.dataset = await recordOf({
    set: {
      'publication_metadata.standard_identifiers': { doi: '10.1000/1' },
      'packet_manifest.structure.fields.0.table_schema': { constraints: { unique: true } },
    },
  });
  records.skill = await recordOf({
    set: { ...SKILL, targets: ['cursor'], install_map: { cursor: '.cursor/x/{slug}' }, requires: { tools: ['jq'] } },
    files: { 'SKILL.md': SKILL_TEXT },
  });
});

test('no stored format depends on what people may write', () => {
  const isStored = (path) => path.startsWith('registry/formats/stored/');
  const reached = reachedFrom(readImports(['registry']), isStored);
  expect(reached).toContain('registry/formats/vocabularies.ts');
  expect(reached.filter((path) => /formats\/(written\/|fields|day|site-address)/.test(path))).toEqual([]);
});

describe('a record that a later version wrote', () => {
  test.each(['dataset', 'skill'])('of a %s keeps an unknown field in every one of its objects', (type) => {
    const later = structuredClone(records[type]);
    const objects = [...objectsIn(later)];
    for (const object of objects) object.later = { deep: [1] };
    expect(objects.length).toBeGreaterThan(25);
    expect(canonicalJson(readStored(firstRecordSchema, later).value)).toBe(canonicalJson(later));
  });

  test.each([
    ['dataset', 'public_manifest.rights_block.license.family'],
    ['dataset', 'public_manifest.rights_block.rights_origin'],
    ['dataset', 'public_manifest.rights_block.update_pattern'],
    ['dataset', 'public_manifest.assets.0.file_format'],
    ['dataset', 'public_manifest.assets.0.asset_role'],
    ['dataset', 'offer.prepared_by'],
    ['dataset', 'offer.publication_metadata.publisher_role'],
    ['dataset', 'offer.publication_metadata.standard_identifiers.orcid'],
    ['dataset', 'contents.packet_manifest.packet_family'],
    ['dataset', 'contents.packet_manifest.sources.0.type'],
    ['dataset', 'contents.packet_checks.rights.state'],
    ['dataset', 'contents.files.0.columns.0.type'],
    ['dataset', 'archives.wheel', ARCHIVE],
    ['skill', 'public_manifest.targets.0'],
    ['skill', 'public_manifest.install_map.next-tool'],
    ['skill', 'contents.extension.works_in.0'],
    ['skill', 'contents.extension.components.0.kind'],
  ])('of a %s carries an unknown word at %s', (type, path, value = 'NEXT') => {
    const later = changed(type, path, value);
    expect(readStored(firstRecordSchema, later).value).toEqual(later);
  });

  test.each([
    ['record_version', 9],
    ['public_manifest.schema_version', 2],
    ['public_manifest.type', 'hologram'],
    ['public_manifest.rights_passport.delivery_mode', 'STREAM'],
    ['offer.status', 'PAUSED'],
    ['offer.access_mode', 'MEMBERS_ONLY'],
    ['offer.min_buyer_tier', 'AUDITED'],
  ])('is not opened if its %s is %s, whatever else it lacks', (path, value) => {
    const later = changed('dataset', path, value);
    delete later.public_manifest.name;
    expect(readStored(firstRecordSchema, later).fault).toMatchObject({ cause: 'later', path: path.split('.') });
  });

  test('is told from one that is damaged', () => {
    expect(readStored(firstRecordSchema, changed('dataset', 'offer.access_mode', undefined)).fault.cause).toBe(
      'damaged',
    );
    expect(readStored(profileSchema, null).fault.cause).toBe('damaged');
  });

  test('cannot give an object another prototype', () => {
    const { value } = readStored(profileSchema, JSON.parse('{"columns":[],"preview":[],"__proto__":{"public":true}}'));
    expect(value.public).toBeUndefined();
  });
});

test('a record gets no field of the manifest or of an inspection but those that its format names', async () => {
  const { packet, ...verdict } = await validate({ set: { ...PAID, preview_rows: 1 } });
  const { manifest, assets } = packet;
  for (const object of [manifest, manifest.rights_block, manifest.rights_block.license, manifest.lineage])
    object.confidential = true;
  manifest.packet_manifest.sources[0].confidential = true;
  assets[0].inspection.confidential = true;
  const text = JSON.stringify(describePacket(packet, verdict));
  expect(text).toContain('"price_cents":500');
  expect(text).not.toMatch(/confidential|public_assets|preview_rows|findings/);
});
