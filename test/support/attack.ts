import { NO_FIELDS, PAID, PLUGIN } from './packets.ts';

/** Text that would run, load or break out if it were ever taken for anything but text. */
export const ATTACK = `</script></title><script>alert(1)</script>"'><img src=x onerror=alert(1)> [x](javascript:alert(1)) $(touch ran)\n## Injected`;
export const SHORT_ATTACK = '</script>"><img src=x onerror=alert(1)>';
/** As much of that as a file's name may hold. */
export const ATTACK_FILE = "-x' onerror='alert(1)' $(touch ran) `touch ran` &lt;b&gt;.csv";

const README = `${ATTACK}\n\n![pixel](https://tracker.example/p.png) [data](data.csv) [site](https://example.org) <javascript:alert(1)> [y](JaVaScRiPt:alert(1)) [z](data:text/html,x)\n\n\`\`\`"><script>alert(1)</script>\nzebrafish <mark onmouseover=alert(1)>x</mark> <img src=x onerror=alert(1)>\n\`\`\``;
const quoted = `"${ATTACK.replaceAll('"', '""')}"`;
const ATTACK_TABLE = `n,${quoted}\n1,${quoted}\n2,${quoted}\n`;

const FIELDS = {
  ...NO_FIELDS,
  title: ATTACK,
  description: ATTACK,
  category: SHORT_ATTACK,
  known_limitations: ATTACK,
  intended_uses: [ATTACK],
  tags: [SHORT_ATTACK],
  'packet_manifest.sources.0': {
    type: 'public',
    citation: ATTACK,
    url: `https://example.org/"><script>alert(1)</script>`,
  },
  'packet_manifest.structure': { fields: [{ name: 'n', description: ATTACK }] },
  'rights_block.source_statement': ATTACK,
  'rights_block.license.url': "https://example.org/'onclick=alert(1)",
  publication_metadata: {
    title: ATTACK,
    publisher_name: ATTACK,
    version_number: SHORT_ATTACK,
    language: '<script>',
    jurisdictions: ['<img src=x>'],
    standard_identifiers: { doi: ATTACK },
  },
  assets: [
    { path: ATTACK_FILE, asset_role: 'PRIMARY' },
    { path: 'data.csv', asset_role: 'SUPPORTING' },
  ],
};

const PLUGIN_FILES = {
  '.claude-plugin/plugin.json': JSON.stringify({
    name: 'plugin',
    description: ATTACK,
    hooks: { Stop: [{ hooks: [{ type: 'command', command: ATTACK }] }] },
    mcpServers: { [SHORT_ATTACK]: { type: 'http', url: SHORT_ATTACK } },
  }),
  'skills/one/SKILL.md': `---\nname: ${JSON.stringify(ATTACK)}\ndescription: One.\n---\n`,
};

/** Adds the seller `rogue`, with an open and a paid packet that have it in every field that a seller controls. */
export function withAttacks(registry) {
  const files = { 'README.md': README, [ATTACK_FILE]: ATTACK_TABLE };
  return registry
    .write({
      'packets/rogue/seller.yaml': `display_name: ${JSON.stringify(ATTACK.slice(0, 100))}\nwebsite: https://example.org/"onclick=alert(1)\n`,
    })
    .packet('rogue/attack', FIELDS, { ...files, 'data.csv': 'old\n1\n' })
    .commit()
    .packet(
      'rogue/attack',
      { ...FIELDS, version: '2.0.0', withdrawn_versions: { '1.0.0': ATTACK } },
      { ...files, 'data.csv': ATTACK_TABLE },
    )
    .packet('rogue/plugin', { ...FIELDS, ...PLUGIN, targets: ['claude-code', 'codebuddy', 'cortex'] }, PLUGIN_FILES)
    .packet('rogue/paid', { ...FIELDS, ...PAID }, files)
    .packet(
      'rogue/gone',
      { ...FIELDS, status: 'WITHDRAWN', status_reason: ATTACK, lineage: { superseded_by_listing_id: 'rogue--attack' } },
      files,
    );
}
