// The first release must accept these, so they are apart from the other suites' packets, which may use new fields.
import { stringify } from 'yaml';

export const table = (rows) =>
  `code,name,size\n${Array.from({ length: rows }, (_, n) => `C${n},Place ${n},${n * 7}\n`).join('')}`;

export const skillText = (version) => `---\nname: helper\ndescription: Helps.\n---\n\nHelp, as of ${version}.\n`;

export const SECRET_TABLE = 'code,name,size\nS1,secret recipe,1\n';

export const paid = (price_cents) => ({
  price_cents,
  rights_passport: { access_mode: 'STANDARD_PURCHASE', agent_access_allowed: true },
});

const SOURCES = [{ type: 'synthesized', citation: 'Written for this test.' }];

function packet(slug, fields, files) {
  const manifest = {
    version: '1.0.0',
    title: `The ${slug} packet`,
    description: `All about ${slug}.`,
    tags: ['example'],
    known_limitations: 'It is made up.',
    packet_manifest: { sources: SOURCES },
    rights_block: {
      rights_origin: 'ORIGINATOR',
      source_statement: 'Compiled by the seller.',
      license: { family: 'CC0', identifier: 'CC0-1.0' },
      update_pattern: 'SNAPSHOT',
      training_allowed: true,
    },
    rights_passport: { access_mode: 'OPEN_PUBLIC', agent_access_allowed: true },
    ...fields,
  };
  const entries = Object.entries({ 'manifest.yaml': stringify(manifest), ...files });
  return Object.fromEntries(entries.map(([path, content]) => [`packets/acme/${slug}/${path}`, content]));
}

export function dataSet(slug, fields = {}, text = table(3)) {
  const columns = ['code', 'name', 'size'].map((name) => ({ name, description: `The ${name}.` }));
  const declared = {
    type: 'dataset',
    packet_manifest: { packet_kind: 'reference_table.v1', sources: SOURCES, structure: { fields: columns } },
    assets: [{ path: 'data.csv', asset_role: 'PRIMARY' }],
  };
  return packet(slug, { ...declared, ...fields }, { 'data.csv': text, 'README.md': `# About ${slug}\n` });
}

export function skill(version) {
  return packet('helper', { type: 'skill', version }, { 'SKILL.md': skillText(version) });
}

export function plugin() {
  const files = {
    '.claude-plugin/plugin.json': JSON.stringify({ name: 'tool', description: 'A tool.', version: '1.0.0' }),
    'commands/go.md': '---\ndescription: Go.\n---\nGo.\n',
    'skills/helper/SKILL.md': skillText('1.0.0'),
  };
  return packet('tool', { type: 'plugin' }, files);
}
