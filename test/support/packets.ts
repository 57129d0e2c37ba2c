import { createHash } from 'node:crypto';
import { stringify } from 'yaml';
import { settingsSchema } from '../../registry/formats/written/settings.ts';
import { gatherPacket } from '../../registry/packet/gather-packet.ts';
import { judgePacket } from '../../registry/packet/judge-packet.ts';

export const TABLE = 'code,name\n004,Afghanistan\nNA,Namibia\n';
export const SETTINGS = {
  name: 'test-registry',
  title: 'Test Registry',
  url: 'http://127.0.0.1:4321',
  review: { gate: 'local' },
};

/** It passes with no notes, so that any finding in a test comes from that test's own change. */
const CLEAN = {
  version: '1.0.0',
  type: 'dataset',
  title: 'Country codes',
  description: 'Two countries and their codes.',
  known_limitations: 'Only two countries.',
  packet_manifest: {
    packet_kind: 'reference_table.v1',
    sources: [{ type: 'synthesized', citation: 'Written for this test.' }],
    structure: {
      fields: [
        { name: 'code', description: 'The code.' },
        { name: 'name', description: 'The name.' },
      ],
    },
  },
  rights_block: {
    rights_origin: 'ORIGINATOR',
    source_statement: 'Compiled by the seller.',
    license: { family: 'CC0', identifier: 'CC0-1.0' },
    update_pattern: 'SNAPSHOT',
    training_allowed: true,
  },
  rights_passport: { access_mode: 'OPEN_PUBLIC', agent_access_allowed: true },
  assets: [{ path: 'data.csv', asset_role: 'PRIMARY' }],
};

export const PAID = { price_cents: 500, public_assets: true, 'rights_passport.access_mode': 'STANDARD_PURCHASE' };
/** What `new` is told of a seller's own work. */
export const OWN_WORK = [
  'rights_block.rights_origin=ORIGINATOR',
  'rights_block.source_statement=Compiled by the seller.',
  'rights_block.license.family=PROPRIETARY',
  'rights_block.update_pattern=SNAPSHOT',
  'packet_manifest.sources=[{ type: synthesized, citation: Written for this test. }]',
  'rights_passport.access_mode=OPEN_PUBLIC',
];
export const NO_FIELDS = { 'packet_manifest.structure': undefined };
/** It ships every file, and no tool has to load them. */
export const TEMPLATE = { type: 'template', assets: undefined, 'packet_manifest.packet_kind': undefined, ...NO_FIELDS };
export const SKILL = { ...TEMPLATE, type: 'skill' };
export const PLUGIN = { ...TEMPLATE, type: 'plugin' };
export const SKILL_TEXT = '---\nname: helper\ndescription: Helps.\n---\n\nHelp.\n';

/** The clean manifest as YAML, with values set by dotted path. `undefined` removes one. */
export function manifest(changes = {}) {
  const result = structuredClone(CLEAN);
  for (const [path, value] of Object.entries(changes)) {
    const steps = path.split('.');
    let parent = result;
    for (const step of steps.slice(0, -1)) {
      parent[step] ??= {};
      parent = parent[step];
    }
    parent[steps.at(-1)] = structuredClone(value);
  }
  return stringify(result, { lineWidth: 0 });
}

export function sha256(bytes) {
  return `sha256:${createHash('sha256').update(bytes).digest('hex')}`;
}

export function memorySource(content, chunkSize = Number.POSITIVE_INFINITY) {
  const bytes = Buffer.from(content);
  return {
    size: bytes.length,
    async *open() {
      for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
    },
  };
}

/** Validates a packet held in memory. A file is its content, `null` to leave it out, or an entry of its own. */
export async function validate({ set = {}, files = {}, settings = {}, slug = 'codes', ...context } = {}) {
  const all = Object.entries({ 'manifest.yaml': manifest(set), 'data.csv': TABLE, ...files }).filter(
    ([, content]) => content !== null,
  );
  const entries = all.map(([path, content]) => ({
    path,
    ...(content.kind ? content : { kind: 'file', executable: false, source: memorySource(content) }),
  }));
  const packet = await gatherPacket(
    { seller: 'acme', slug, files: entries },
    {
      settings: settingsSchema.parse({ ...SETTINGS, ...settings }),
      sellerFile: { value: { display_name: 'Acme', github_ids: [] }, problems: [] },
      ...context,
    },
  );
  return { packet, ...judgePacket(packet) };
}

/** Made at run time, so that no file of this project holds something that looks like a key. */
export function realLookingKey(prefix = 'ghp_', length = 36) {
  const body = createHash('sha512')
    .update(prefix)
    .digest('base64')
    .replace(/[^A-Za-z]/g, '')
    .repeat(2)
    .slice(0, length);
  return prefix + (prefix === 'AKIA' ? body.toUpperCase() : body);
}
