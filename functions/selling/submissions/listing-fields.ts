import * as z from 'zod';
import { manifestSchema } from '../../../registry/formats/written/manifest.ts';
import { POLICY_SHA256, POLICY_VERSION } from '../../../registry/packet/contract/policy.ts';
import { idempotencyKeySchema } from '../../platform/http/idempotency.ts';

const DERIVED = ['schema_version', 'name', 'assets'];

/** They are judged as a manifest is, so that a fault gets a finding with its fix. */
const MANIFEST_FIELDS = Object.fromEntries(
  Object.keys(manifestSchema.shape)
    .filter((key) => !DERIVED.includes(key))
    .map((key) => [key, z.unknown().optional().describe('As in /schemas/manifest.json.')]),
);

const revisionSchema = z.string().regex(/^rev_\w{1,64}$/, 'Give the bundle_revision_id of a finalized upload session.');

const acknowledgement = {
  idempotency_key: idempotencyKeySchema,
  aup_version_acknowledged: z
    .union([z.string(), z.number()])
    .refine(
      (version) => String(version) === POLICY_VERSION,
      `Read /sellers/policy.txt, and write "${POLICY_VERSION}" to accept it.`,
    ),
  aup_text_hash_acknowledged: z
    .string()
    .refine(
      (hash) => `sha256:${hash.replace(/^sha256:/, '').toLowerCase()}` === POLICY_SHA256,
      'Give the SHA-256 of /sellers/policy.txt, as policy.sha256 of /v1/meta/seller-standards has it.',
    ),
};

export const creationSchema = z.strictObject({
  ...MANIFEST_FIELDS,
  ...acknowledgement,
  packet_bundle_revision_id: revisionSchema,
});
export const changeSchema = z.strictObject({
  ...MANIFEST_FIELDS,
  ...acknowledgement,
  packet_bundle_revision_id: revisionSchema.optional().describe('To replace all of its files.'),
});

export type ListingRequest = z.infer<typeof changeSchema>;

export function manifestFieldsOf(request: ListingRequest): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(request).filter(([key, value]) => Object.hasOwn(MANIFEST_FIELDS, key) && value !== undefined),
  );
}
