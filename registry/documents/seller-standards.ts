import * as z from 'zod';
import { LIMITS } from '../base/limits.ts';
import { PACKET_TYPES } from '../formats/packet-types/packet-types.ts';
import { releasedKindSchema } from '../formats/stored/settings.ts';
import * as vocabulary from '../formats/vocabularies.ts';
import { FORMATS } from '../inspect/formats.ts';
import { FAMILIES, packetKinds } from '../packet/contract/kinds.ts';
import { POLICY_PATH, POLICY_SHA256, POLICY_TEXT, POLICY_VERSION } from '../packet/contract/policy.ts';
import { REQUIREMENT_LEVELS } from '../packet/contract/requirement.ts';
import { REQUIREMENTS, SECTIONS } from '../packet/contract/requirements/sections.ts';
import { STATUSES } from '../packet/contract/statuses.ts';
import { metaRoute } from './static-route.ts';

export const POSTURE =
  'Packets are evaluated, not verified. The registry checks structure and hashes, and records what sellers declare. ' +
  'Sellers answer for their rights and their facts.';

const NOT_PROMISED = [
  'That a seller holds the rights that they declare.',
  'That the content is correct, or suits any particular use.',
  'That buyers keep to the licence. Obligations are recorded, and nothing controls a file after its download.',
  'Legal, financial, medical or tax advice.',
];

const ROLES: Readonly<Record<vocabulary.AssetRole, string>> = {
  PRIMARY: 'What the buyer came for. A packet needs at least one.',
  SUPPORTING: 'What helps to use it: a README, a schema, a second table.',
  EVIDENCE: 'What backs the manifest: a recipe, a log, a report.',
  MANIFEST: 'A descriptor in another format, shipped beside the data.',
  LEGAL_NOTICE: 'A licence or a notice of attribution.',
};

const EXAMPLES = [
  {
    field: 'rights_block.source_statement',
    strong: 'Derived from version 1.54.0 of the mime-db package, whose LICENSE file grants the MIT licence.',
    inadequate: 'Public data from the web.',
  },
  {
    field: 'known_limitations',
    strong: 'Covers 2019 to 2025. Stations that closed before 2021 have no coordinates.',
    inadequate: 'None.',
  },
  {
    field: 'description',
    strong: 'Opening hours of all 214 branches. As of 2026-11-30.',
    inadequate: 'Up-to-date opening hours.',
  },
];

const termSchema = z.object({ id: z.string(), description: z.string() });

const sellerStandardsSchema = z.object({
  schema_version: z.literal(1),
  requirement_set_version: z.int(),
  posture: z.string(),
  not_promised: z.array(z.string()),
  manifest_schema_url: z.url(),
  policy: z
    .object({ url: z.url(), version: z.string(), sha256: z.string(), text: z.string() })
    .describe('What a seller accepts by opening a pull request, or by submitting a listing.'),
  requirements: z.array(
    z.object({
      id: z.string(),
      section: z.string(),
      level: z.enum(REQUIREMENT_LEVELS),
      applies_to: z.array(z.string()),
      summary: z.string(),
      machine_fields: z.array(z.string()),
      checked: z.string().describe('What the validator establishes.'),
      not_checked: z.string().nullable().describe('What is left to the seller and the reviewer.'),
    }),
  ),
  checklist: z.object({
    minimum_for_review: z.array(z.string()),
    stronger_signals: z.array(z.string()),
    prohibited: z.array(z.string()),
  }),
  validation_statuses: z.array(termSchema.extend({ blocking: z.boolean(), releasable: z.boolean() })),
  packet_families: z.array(termSchema.extend({ label: z.string() })),
  packet_kinds: z.array(releasedKindSchema.required()),
  asset_roles: z.array(termSchema),
  accepted_asset_formats: z.array(
    z.object({ id: z.string(), extensions: z.array(z.string()), media_type: z.string() }),
  ),
  vocabularies: z.record(z.string(), z.array(z.string())),
  limits: z.record(z.string(), z.int()),
  examples: z.array(z.object({ field: z.string(), strong: z.string(), inadequate: z.string() })),
});
export type SellerStandards = z.infer<typeof sellerStandardsSchema>;

const VOCABULARIES = {
  packet_types: PACKET_TYPES,
  delivery_formats: vocabulary.DELIVERY_FORMATS,
  license_families: vocabulary.LICENSE_FAMILIES,
  rights_origins: vocabulary.RIGHTS_ORIGINS,
  access_modes: vocabulary.ACCESS_MODES,
  delivery_modes: vocabulary.DELIVERY_MODES,
  source_types: vocabulary.SOURCE_TYPES,
  update_patterns: vocabulary.UPDATE_PATTERNS,
  publisher_roles: vocabulary.PUBLISHER_ROLES,
  publication_statuses: vocabulary.PUBLICATION_STATUSES,
  standard_identifier_kinds: vocabulary.STANDARD_IDENTIFIER_KINDS,
  listing_statuses: vocabulary.LISTING_STATUSES,
  buyer_tiers: vocabulary.BUYER_TIERS,
  column_types: vocabulary.COLUMN_TYPES,
  targets: vocabulary.TARGETS,
  presence_fields: vocabulary.PRESENCE_FIELDS,
  evidence_buckets: vocabulary.EVIDENCE_BUCKETS,
};

const familyList = (): SellerStandards['packet_families'] =>
  vocabulary.PACKET_FAMILIES.map((id) => ({ id, ...FAMILIES[id] }));
const idsAt = (...levels: string[]): string[] =>
  REQUIREMENTS.filter(({ level }) => levels.includes(level)).map(({ id }) => id);

export const sellerStandardsRoute = metaRoute(
  'seller-standards',
  'What a packet must meet, and how much of that a machine checks.',
  sellerStandardsSchema,
  ({ settings, siteUrl }) => ({
    schema_version: 1 as const,
    requirement_set_version: 1,
    posture: POSTURE,
    not_promised: NOT_PROMISED,
    manifest_schema_url: `${siteUrl}/schemas/manifest.json`,
    policy: { url: siteUrl + POLICY_PATH, version: POLICY_VERSION, sha256: POLICY_SHA256, text: POLICY_TEXT },
    requirements: SECTIONS.flatMap(({ title, requirements }) =>
      requirements.map(({ id, level, appliesTo, summary, fields, checked, notChecked }) => ({
        id,
        section: title,
        level,
        applies_to: [...appliesTo],
        summary,
        machine_fields: [...fields],
        checked,
        not_checked: notChecked ?? null,
      })),
    ),
    checklist: {
      minimum_for_review: idsAt('required'),
      stronger_signals: idsAt('recommended', 'conditional'),
      prohibited: idsAt('prohibited'),
    },
    validation_statuses: vocabulary.VALIDATION_STATUSES.map((id) => ({ id, ...STATUSES[id] })),
    packet_families: familyList(),
    packet_kinds: packetKinds(settings),
    asset_roles: vocabulary.ASSET_ROLES.map((id) => ({ id, description: ROLES[id] })),
    accepted_asset_formats: vocabulary.DATASET_FORMATS.map((id) => ({
      id,
      extensions: [...FORMATS[id].extensions],
      media_type: FORMATS[id].mediaType,
    })),
    vocabularies: Object.fromEntries(Object.entries(VOCABULARIES).map(([name, values]) => [name, [...values]])),
    limits: LIMITS,
    examples: EXAMPLES,
  }),
);

export const packetKindsRoute = metaRoute(
  'packet-kinds',
  'The families, and each kind with the columns that it requires.',
  sellerStandardsSchema.pick({ packet_families: true, packet_kinds: true }),
  ({ settings }) => ({ packet_families: familyList(), packet_kinds: packetKinds(settings) }),
);
