import { GB } from '../../../../registry/base/limits.ts';
import {
  NO_FIELDS,
  PAID,
  PLUGIN,
  realLookingKey,
  SKILL,
  SKILL_TEXT,
  sha256,
  TABLE,
  TEMPLATE,
} from '../../../support/packets.ts';

const BLOCKED = 'PUBLISH_BLOCKED';
const INCOMPLETE = 'EVIDENCE_INCOMPLETE';
const NOTED = 'PASSED_WITH_NOTES';

const AGENT = { prepared_by: 'agent' };
const SOURCE = {
  type: 'public',
  url: 'https://example.org/codes',
  citation: 'Example Institute',
  retrieved_at: '2026-01-02',
};
const PUBLISHED = {
  title: 'Codes',
  publisher_name: 'Example Institute',
  publisher_role: 'PUBLISHER',
  publication_date: '2026-01-01',
};
const LICENSED = {
  'rights_block.rights_origin': 'LICENSED',
  'packet_manifest.sources': [SOURCE],
  publication_metadata: PUBLISHED,
};
const staged = (path, size) => ({
  path,
  asset_role: 'PRIMARY',
  staged: true,
  content_sha256: sha256(path),
  file_size_bytes: size,
});
const VENDORS = {
  'packet_manifest.packet_kind': 'vendor_master_normalization.v1',
  'packet_manifest.build_recipe_ref': 'https://example.org',
  'packet_manifest.structure': { field_dictionary_ref: 'https://example.org' },
};
const TEXT_ONLY = { assets: [{ path: 'steps.md', asset_role: 'PRIMARY' }], ...NO_FIELDS };
const STEPS = { 'data.csv': null, 'steps.md': '1. Look.' };
const needing = (name) =>
  set(PLUGIN, { '.claude-plugin/plugin.json': JSON.stringify({ name: 'p', dependencies: [name] }) });
const SKILL_FILES = { 'data.csv': null, 'SKILL.md': SKILL_TEXT };

const set = (changes, files) => ({ set: changes, files });

/** For each requirement: packets that come close and pass, and packets that fail it, with the status that they get. */
export const CASES = {
  RIGHTS_ORIGIN_DECLARED: {
    pass: [set({ 'rights_block.rights_origin': 'PUBLIC_DOMAIN' })],
    fail: [
      [INCOMPLETE, set({ 'rights_block.rights_origin': undefined })],
      [INCOMPLETE, set({ 'rights_passport.access_mode': undefined })],
      [
        INCOMPLETE,
        set({
          'rights_block.rights_origin': 'PUBLIC_DOMAIN',
          'rights_passport.access_mode': 'BUYER_EXTERNAL_LICENSE',
          public_assets: true,
        }),
      ],
      [BLOCKED, set({ 'rights_block.rights_origin': 'MINE' })],
    ],
  },
  RIGHTS_LICENSE_FAMILY_DECLARED: {
    pass: [
      set({ 'rights_block.license': { family: 'PROPRIETARY' } }),
      set({ 'rights_block.license': { family: 'MIT', identifier: '(MIT OR Apache-2.0)' } }),
    ],
    fail: [
      [INCOMPLETE, set({ 'rights_block.license': undefined })],
      [INCOMPLETE, set({ 'rights_block.license': { family: 'CC_BY' } })],
      [INCOMPLETE, set({ 'rights_block.license': { family: 'CC_BY', identifier: 'CC BY 4' } })],
      [BLOCKED, set({ 'rights_block.license': { family: 'CC_BY', identifier: 'CC-BY-NC-4.0' } })],
      [BLOCKED, set({ 'rights_passport.license_family_ref': 'MIT' })],
    ],
  },
  RIGHTS_SOURCE_DISCLOSURE: {
    pass: [set({ ...LICENSED, 'rights_block.source_statement': "From the city's Open Data portal, under CC0." })],
    fail: [
      [INCOMPLETE, set({ 'rights_block.source_statement': undefined })],
      [INCOMPLETE, set({ 'rights_block.source_statement': 'Found online; assumed open.' })],
      [INCOMPLETE, set({ 'rights_block.source_statement': 'Open data.' })],
      [INCOMPLETE, set({ ...LICENSED, 'rights_block.license': { family: 'PROPRIETARY' } })],
    ],
  },
  PROVENANCE_SOURCE_LIST: {
    pass: [set({ 'packet_manifest.sources': [{ type: 'buyer_provided', hash: sha256('x') }] })],
    fail: [
      [INCOMPLETE, set({ 'packet_manifest.sources': [] })],
      [INCOMPLETE, set({ 'packet_manifest.sources': [{ type: 'public' }] })],
      [INCOMPLETE, set({ 'packet_manifest.sources': [{ citation: 'A book' }] })],
      [BLOCKED, set({ 'packet_manifest.sources': [{ type: 'public', url: 'javascript:alert(1)' }] })],
      [BLOCKED, set({ 'packet_manifest.sources': [{ type: 'public', url: 'https://me:pw@example.org' }] })],
    ],
  },
  PROVENANCE_NO_INFERRED_CLAIMS: {
    pass: [set({ 'rights_block.source_statement': 'Our own survey. It is not presumed public: we waive our rights.' })],
    fail: [[INCOMPLETE, set({ 'rights_block.source_statement': 'From the county site, so likely public.' })]],
  },
  TRANSFORMATION_LOG_PROVIDED_WHEN_APPLICABLE: {
    pass: [
      set(
        {
          'packet_manifest.packet_kind': 'normalization_map.v1',
          'assets.1': { path: 'log.md', asset_role: 'EVIDENCE' },
        },
        { 'log.md': 'Trimmed.' },
      ),
    ],
    fail: [
      [NOTED, set({ 'packet_manifest.packet_kind': 'normalization_map.v1' })],
      [BLOCKED, set({ 'packet_manifest.build_recipe_ref': 'gone.md' })],
    ],
  },
  PUBLICATION_METADATA_COMPLETE: {
    pass: [set(LICENSED)],
    fail: [[NOTED, set({ ...LICENSED, 'publication_metadata.title': undefined })]],
  },
  PUBLISHER_ROLE_DECLARED: {
    pass: [set({ ...LICENSED, 'publication_metadata.publisher_role': 'UNKNOWN' })],
    fail: [[NOTED, set({ ...LICENSED, 'publication_metadata.publisher_role': undefined })]],
  },
  STANDARD_IDENTIFIERS_WHEN_APPLICABLE: {
    pass: [
      set({
        'packet_manifest.sources.0.citation': 'doi:10.1000/182',
        'publication_metadata.standard_identifiers.doi': '10.1000/182',
      }),
    ],
    fail: [
      [NOTED, set({ 'packet_manifest.sources.0.citation': 'doi:10.1000/182' })],
      [NOTED, set({ 'publication_metadata.standard_identifiers.isbn': '12' })],
    ],
  },
  JURISDICTION_DECLARED_WHEN_APPLICABLE: {
    pass: [
      set({ 'rights_block.rights_origin': 'GOVERNMENT_WORK', 'publication_metadata.jurisdictions': ['US-CA', 'EU'] }),
    ],
    fail: [
      [NOTED, set({ 'rights_block.rights_origin': 'GOVERNMENT_WORK' })],
      [NOTED, set({ 'publication_metadata.jurisdictions': ['France'] })],
    ],
  },
  FRESHNESS_DATE_DECLARED: {
    pass: [
      set({
        freshness_sensitive: true,
        description: 'As of 2026-03-14.',
        'publication_metadata.last_reviewed_at': '2026-03-14T00:00:00Z',
      }),
    ],
    fail: [
      [INCOMPLETE, set({ freshness_sensitive: true })],
      [NOTED, set({ freshness_sensitive: true, 'publication_metadata.publication_date': '2026-03-14' })],
    ],
  },
  UPDATE_PATTERN_DECLARED: {
    pass: [set({ 'packet_manifest.update_semantics': 'SNAPSHOT' })],
    fail: [
      [INCOMPLETE, set({ 'rights_block.update_pattern': undefined })],
      [BLOCKED, set({ 'packet_manifest.update_semantics': 'ROLLING_LIVE' })],
    ],
  },
  KNOWN_LIMITATIONS_DECLARED: {
    pass: [
      set({ known_limitations: 'None observed.' }),
      set({ known_limitations: undefined }, { 'README.md': '## Known limitations\n\nTwo rows.' }),
    ],
    fail: [
      [NOTED, set({ known_limitations: undefined })],
      [NOTED, set({ known_limitations: 'No limitations.' })],
    ],
  },
  MANIFEST_STRUCTURE_VALID: {
    pass: [
      set({
        name: 'acme/codes',
        schema_version: 1,
        'packet_manifest.packet_family': 'REFERENCE_DATA',
        'packet_manifest.delivery_format': 'CSV',
      }),
    ],
    fail: [
      [BLOCKED, set({ title: undefined })],
      [BLOCKED, set({ name: 'other/codes' })],
      [BLOCKED, set({ schema_version: 2 })],
      [BLOCKED, set({ 'packet_manifest.packet_kind': undefined })],
      [BLOCKED, set({ 'packet_manifest.packet_kind': 'made_up.v1' })],
      [BLOCKED, set({ 'packet_manifest.packet_family': 'TAXONOMY' })],
      [BLOCKED, set({ 'packet_manifest.delivery_format': 'PDF' })],
      [NOTED, set({ 'packet_manifest.validation_status': 'PASSED' })],
    ],
  },
  MANIFEST_SOURCES_LISTED: {
    pass: [set({ 'packet_manifest.sources': [SOURCE] })],
    fail: [
      [INCOMPLETE, set({ 'packet_manifest.sources': undefined })],
      [BLOCKED, set({ 'packet_manifest.sources': ['https://example.org'] })],
    ],
  },
  MANIFEST_HASHES_PRESENT: {
    pass: [set({ 'assets.0.content_sha256': sha256(TABLE), 'assets.0.file_size_bytes': TABLE.length })],
    fail: [
      [BLOCKED, set({ 'assets.0.content_sha256': sha256('other') })],
      [BLOCKED, set({ 'assets.0.file_size_bytes': 1 })],
      [BLOCKED, set({ 'assets.0.staged': true }, { 'data.csv': null })],
      ['STRUCTURAL_VALID', set({ assets: [staged('big.csv', 10)] }, { 'data.csv': null })],
    ],
  },
  PACKET_LAYOUT_VALID: {
    pass: [{ slug: 'iso-3166-1' }],
    fail: [
      [BLOCKED, { slug: 'My_Codes' }],
      [BLOCKED, { slug: 'a--b' }],
      [BLOCKED, { slug: 'aux' }],
      [BLOCKED, { files: { 'manifest.yaml': null } }],
    ],
  },
  SELLER_DECLARED: { pass: [{}], fail: [[INCOMPLETE, { sellerFile: undefined }]] },
  BUNDLE_FILES_PORTABLE: {
    pass: [set({ 'assets.0.path': './auxiliary (1).csv' }, { 'data.csv': null, 'auxiliary (1).csv': TABLE })],
    fail: [
      ...['Data.csv', 'aux.csv', 'notes.', 'what?.csv', 'sub/COM1.txt', 'DATA.CSV/a.csv'].map((name) => [
        BLOCKED,
        set({ 'assets.0.path': '**' }, { [name]: TABLE }),
      ]),
      [BLOCKED, set({ 'assets.1': { path: '../other/data.csv', asset_role: 'SUPPORTING' } })],
      [BLOCKED, set({ 'assets.1': staged('/etc/data.csv', 1) })],
      [BLOCKED, { files: { link: { kind: 'symlink' } } }],
    ],
  },
  BUNDLE_ASSET_ROLES_VALID: {
    pass: [set({ 'assets.1': { path: 'a.json', asset_role: 'MANIFEST' } }, { 'a.json': '{}' })],
    fail: [
      [BLOCKED, set({ 'assets.0.asset_role': undefined })],
      [BLOCKED, set({ 'assets.0.asset_role': 'MAIN' })],
    ],
  },
  BUNDLE_PRIMARY_ASSET_PRESENT: {
    pass: [set(SKILL, SKILL_FILES)],
    fail: [
      [BLOCKED, set({ 'assets.0.asset_role': 'SUPPORTING' })],
      [BLOCKED, set(TEXT_ONLY, { ...STEPS, 'steps.md': '' })],
    ],
  },
  BUNDLE_SIZE_LIMITS_RESPECTED: {
    pass: [set(TEMPLATE, Object.fromEntries(Array.from({ length: 999 }, (_, n) => [`${n}.md`, 'x'])))],
    fail: [
      [BLOCKED, set(TEMPLATE, Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.md`, 'x'])))],
      [BLOCKED, set({ 'assets.1': staged('big.csv', 5 * GB + 1) })],
      [
        BLOCKED,
        set({ assets: Array.from({ length: 11 }, (_, n) => staged(`${n}.csv`, 5 * GB)) }, { 'data.csv': null }),
      ],
    ],
  },
  BUNDLE_FILES_DECLARED: {
    pass: [
      {
        files: {
          'README.md': 'Hi',
          'CHANGELOG.md': 'New',
          'LICENSE-MIT': 'MIT',
          '.DS_Store': '\0',
          '.gitattributes': '* -text',
        },
      },
    ],
    fail: [
      [BLOCKED, { files: { 'extra.csv': TABLE } }],
      [BLOCKED, { files: { 'LICENSES.csv': TABLE } }],
      [BLOCKED, set({ 'assets.1': { path: '*.json', asset_role: 'SUPPORTING' } })],
      [BLOCKED, set({ 'assets.1': { path: 'data.csv', asset_role: 'SUPPORTING' } })],
    ],
  },
  FORMAT_SUPPORTED: {
    pass: [set(SKILL, { ...SKILL_FILES, 'run.py': 'print(1)', 'logo.png': '\x89PNG\0' })],
    fail: [
      [BLOCKED, set({ 'assets.1': { path: 'run.py', asset_role: 'EVIDENCE' } }, { 'run.py': 'print(1)' })],
      [BLOCKED, set({ 'assets.0.file_format': 'XLSX' })],
    ],
  },
  FORMAT_DECLARED_EXTENSION_CONSISTENT: {
    pass: [
      set(
        { 'assets.0': { path: 'data.tsv', asset_role: 'PRIMARY', file_format: 'CSV' } },
        { 'data.csv': null, 'data.tsv': TABLE.replaceAll(',', '\t') },
      ),
    ],
    fail: [
      [BLOCKED, set({ 'assets.0.file_format': 'JSON' })],
      [BLOCKED, { files: { 'data.csv': '<html></html>' } }],
    ],
  },
  FILE_CONTENT_VALID: {
    pass: [
      set(
        { 'assets.0.csv': { header_line: 2, delimiter: 'semicolon', encoding: 'cp1252' } },
        { 'data.csv': Buffer.from('Title\ncode;name\nCI;C\xf4te\n', 'latin1') },
      ),
    ],
    fail: [
      [BLOCKED, { files: { 'data.csv': 'code,name\nA,"open\n' } }],
      [BLOCKED, set({ 'assets.0.csv': { encoding: 'klingon' } })],
      [NOTED, set(SKILL, { ...SKILL_FILES, 'tsconfig.json': '{ // a comment\n}' })],
    ],
  },
  NO_SECRETS: {
    pass: [{ files: { 'README.md': 'Use AKIAIOSFODNN7EXAMPLE.' } }],
    fail: [
      [BLOCKED, { files: { 'README.md': realLookingKey() } }],
      [BLOCKED, set({ description: realLookingKey() })],
    ],
  },
  PACKET_KIND_COLUMNS_PRESENT: {
    pass: [
      set(VENDORS, { 'data.csv': 'Raw Name,canonical_name,match-confidence,source_trace\nacme inc,Acme,0.9,rule 1\n' }),
    ],
    fail: [
      [INCOMPLETE, set(VENDORS)],
      ...['standards_spec_metadata.v1', 'material_properties_reference.v1', 'po_invoice_matching_eval.v1'].map(
        (kind) => [INCOMPLETE, set({ 'packet_manifest.packet_kind': kind })],
      ),
      [
        INCOMPLETE,
        {
          set: { 'packet_manifest.packet_kind': 'prices.v1' },
          settings: {
            packet_kinds: [
              {
                id: 'prices.v1',
                family: 'REFERENCE_DATA',
                label: 'Prices',
                description: 'Prices.',
                required_fields: ['price'],
              },
            ],
          },
        },
      ],
    ],
  },
  QUALITY_SIGNALS_DECLARED: {
    pass: [set({ 'dataset.row_count': 2 }), set({ ...TEXT_ONLY, 'ai_metadata.token_count': 4 }, STEPS)],
    fail: [
      [BLOCKED, set({ 'dataset.row_count': 3 })],
      [NOTED, set(TEXT_ONLY, STEPS)],
    ],
  },
  DATA_DICTIONARY_PROVIDED_WHEN_APPLICABLE: {
    pass: [
      set(
        { ...NO_FIELDS, 'assets.1': { path: 'codebook.md', asset_role: 'SUPPORTING' } },
        { 'codebook.md': 'code: …' },
      ),
    ],
    fail: [
      [NOTED, set(NO_FIELDS)],
      [NOTED, set({ 'packet_manifest.structure.fields.0.type': 'integer' })],
      [BLOCKED, set({ 'packet_manifest.structure.fields.2': { name: 'capital' } })],
    ],
  },
  OFFER_VALID: {
    pass: [set({ ...PAID, price_cents: 50 }), set({ status: 'WITHDRAWN', status_reason: 'Out of date.' })],
    fail: [
      [BLOCKED, set({ ...PAID, price_cents: 49 })],
      [BLOCKED, set({ price_cents: 500 })],
      [BLOCKED, set({ 'rights_passport.delivery_mode': 'API_QUERY' })],
      [BLOCKED, set({ withdrawn_versions: { '2.0.0': 'Wrong.' } })],
      [INCOMPLETE, set({ status: 'WITHDRAWN' })],
    ],
  },
  PAID_ASSETS_PRIVATE: {
    pass: [
      set(PAID),
      set({ ...PAID, public_assets: false, 'assets.0.public': true }),
      { set: { ...PAID, public_assets: false }, settings: { repository: { visibility: 'private' } } },
    ],
    fail: [
      [BLOCKED, set({ ...PAID, public_assets: false })],
      [BLOCKED, set({ 'rights_passport.access_mode': 'CONTROLLED_ACCESS' })],
      [BLOCKED, set({ ...PAID, assets: [{ ...staged('data.csv', TABLE.length), content_sha256: sha256(TABLE) }] })],
    ],
  },
  INSTALL_INSTRUCTIONS_VALID: {
    pass: [
      set(
        { ...SKILL, entrypoint: 'SKILL.md', targets: ['cursor'], install_map: { cursor: '.cursor/rules/{slug}/' } },
        SKILL_FILES,
      ),
      set({ ...SKILL, type: 'mcp', mcp: { type: 'http', url: 'https://example.org/mcp' } }, { 'data.csv': null }),
    ],
    fail: [
      [BLOCKED, set({ targets: ['cursor'] })],
      [BLOCKED, set({ ...SKILL, entrypoint: 'gone.md' }, SKILL_FILES)],
      ...[
        '../{slug}',
        '/etc/{slug}',
        '~/{slug}',
        'C:\\{slug}',
        '.',
        'a/../..',
        '.git/hooks',
        '.GIT/{slug}',
        'a/.git/x',
        'GIT~1/hooks',
        '.git./hooks',
        '.claude',
        '.claude/settings.json',
        '.claude/hooks/{slug}',
        '.claude/skills',
        '.cursor/mcp.json',
        '.codex/config.toml',
        '.mcp.json',
        '.github/workflows',
        '.vscode',
        'node_modules/{slug}',
        'packetry.lock.json',
        'packets_modules',
        '.cursor/rules/{name}',
      ].map((folder) => [BLOCKED, set({ ...SKILL, install_map: { cursor: folder } }, SKILL_FILES)]),
      [BLOCKED, set({ ...SKILL, type: 'mcp' })],
      [BLOCKED, set({ ...SKILL, type: 'mcp', mcp: { command: 'npx -y thing' } })],
      [BLOCKED, set({ ...SKILL, type: 'mcp', mcp: { url: 'example.org/mcp' } })],
    ],
  },
  EXTENSION_LOADS: {
    pass: [set(SKILL, SKILL_FILES), set(PLUGIN, { 'commands/go.md': 'Go.' })],
    fail: [
      [BLOCKED, set(SKILL)],
      [BLOCKED, set(PLUGIN)],
      [NOTED, set(SKILL, { 'SKILL.md': '# Skill' })],
    ],
  },
  PLUGIN_DEPENDENCIES_MET: {
    pass: [{ ...needing('base'), findPeer: async () => ({ version: '1.0.0', isOpen: true, dependencies: [] }) }],
    fail: [
      [BLOCKED, needing('base')],
      [NOTED, needing('base@elsewhere')],
    ],
  },
  AGENT_NO_VERIFICATION_CLAIM: {
    pass: [
      'Not verified by Packetry.',
      "It hasn't been checked or verified by Packetry.",
      'Uses the risk-free rate.',
      'Verified by the county clerk.',
      'No data here is verified by Packetry.',
      'The risk-free proxy, and risk-free (RF).',
      'Exposures with a zero risk weight.',
      'Test registry verified by hand.',
    ].map((description) => set({ description })),
    fail: [
      ...[
        'Verified by Packetry.',
        'A risk-free download.',
        'Packetry-verified data.',
        'Certified by Test Registry.',
        'Not cheap, but verified by Packetry.',
      ].map((description) => [BLOCKED, set({ description })]),
      [BLOCKED, { files: { 'README.md': 'This is **verified** by\nPacketry.' } }],
      [BLOCKED, { files: { 'README.md': 'It is risk\u2011free.' } }],
    ],
  },
  NO_GUARANTEE_CLAIMS: {
    pass: [
      ...[
        'It is not guaranteed to be accurate.',
        'Nothing here, or in its README, is to be taken as a guarantee of compliance.',
        'To audit whether a vendor is fully GDPR compliant.',
      ].map((description) => set({ description })),
    ],
    fail: ['Fully GDPR compliant.', 'Suitable for any purpose.', 'Packetry enforces the licence.'].map(
      (description) => [BLOCKED, set({ description })],
    ),
  },
  AGENT_RAW_ENUM_SUBMISSION: {
    pass: [set({ ...AGENT, 'packet_manifest.packet_family': 'REFERENCE_DATA' })],
    fail: [
      [BLOCKED, set({ ...AGENT, 'packet_manifest.packet_family': 'Reference data' })],
      [NOTED, set({ 'packet_manifest.packet_family': 'Reference data' })],
    ],
  },
  AGENT_RETRIEVAL_DATES_PRESERVED: {
    pass: [
      set({ ...AGENT, ...LICENSED }),
      set({
        ...AGENT,
        'packet_manifest.sources': [{ ...SOURCE, retrieved_at: undefined, citation: 'Retrieved 2026-01-02' }],
      }),
      set({ 'packet_manifest.sources': [{ ...SOURCE, retrieved_at: undefined }] }),
    ],
    fail: [[INCOMPLETE, set({ ...AGENT, 'packet_manifest.sources': [{ ...SOURCE, retrieved_at: undefined }] })]],
  },
  AGENT_NO_INFERRED_RIGHTS: {
    pass: [set({ ...AGENT, ...LICENSED })],
    fail: [
      [INCOMPLETE, set({ ...AGENT, ...LICENSED, 'packet_manifest.sources.0.citation': undefined })],
      [
        INCOMPLETE,
        set({ ...AGENT, ...LICENSED, 'rights_block.source_statement': "The institute's licence is unclear." }),
      ],
      [
        INCOMPLETE,
        set({
          ...AGENT,
          ...LICENSED,
          'rights_block.license': { family: 'CC_BY', identifier: 'CC-BY-4.0' },
          'rights_block.citation_required': false,
        }),
      ],
    ],
  },
  AGENT_NO_FUTURE_LANE_CLAIMS: {
    pass: [
      set({ ...AGENT, description: 'There is no anonymous checkout.' }),
      set({ ...AGENT, description: 'Ready for autonomous agent purchasing.' }),
    ],
    fail: [
      [BLOCKED, set({ ...AGENT, description: 'Supports anonymous paid checkout.' })],
      [BLOCKED, set({ ...AGENT, description: 'You can buy it without an account.' })],
    ],
  },
};
