import * as z from 'zod';
import { RELEASED_STATUSES } from '../vocabularies.ts';
import { storedDigest } from './fields.ts';
import { publicKeySchema } from './public-key.ts';
import {
  releasedGithubUserSchema,
  releasedSellerSchema,
  releasedSettingsSchema,
  releasedTakedownSchema,
} from './settings.ts';
import { openList, readStored } from './tolerant.ts';

export const LEDGER_VERSION = 1;

const GATES = ['local', 'github', 'preview'] as const;

export const receiptSchema = z.object({
  gate: openList(GATES),
  statement: z.string().describe('What the review amounts to, in words.'),
  commit: z.string().nullable().describe('The commit that brought the change. Null in a preview.'),
  pull_request: z.object({ number: z.int(), url: z.string() }).nullable(),
  approvers: z.array(releasedGithubUserSchema),
  self_merged: z.boolean().describe('Whether an admin merged their own change, with no second person.'),
  policy_sha256: storedDigest
    .nullable()
    .describe('The hash of /sellers/policy.txt, which the seller accepted by submitting.'),
  time: z.iso.datetime().describe('When the change was committed or merged.'),
});
export type Receipt = z.infer<typeof receiptSchema>;

/** The receipt of a change that no pull request stands behind. */
export function unreviewedReceipt(
  gate: (typeof GATES)[number],
  statement: string,
  commit: string | null,
  time: string,
): Receipt {
  return { gate, statement, commit, time, pull_request: null, approvers: [], self_merged: false, policy_sha256: null };
}

const approved = {
  git_object: z.string().nullable().describe("The Git id of the file, or of the packet's tree. Null in a preview."),
  receipt: receiptSchema,
};

const keyChange = z.object({ kind: z.literal('key'), key: publicKeySchema, statement: z.string() });
const registryChange = z.object({ kind: z.literal('registry'), settings: releasedSettingsSchema, ...approved });
const sellerChange = z.object({
  kind: z.literal('seller'),
  name: z.string(),
  seller: releasedSellerSchema,
  ...approved,
});
const takedownChange = z.object({ kind: z.literal('takedown'), takedown: releasedTakedownSchema, ...approved });
const packetChange = z.object({
  kind: z.literal('packet'),
  name: z.string(),
  version: z.string(),
  status: z.enum(RELEASED_STATUSES),
  price_cents: z.int(),
  manifest_sha256: storedDigest.describe('The hash of the list of assets.'),
  public_manifest_sha256: storedDigest.describe(
    'The hash of the whole public manifest: assets, rights and install instructions.',
  ),
  record_sha256: storedDigest.describe('The hash of the stored record that the listing is built from.'),
  ...approved,
});

/** What an entry says, apart from its place in the chain. */
export type Change = z.infer<
  typeof keyChange | typeof registryChange | typeof sellerChange | typeof takedownChange | typeof packetChange
>;

const link = {
  ledger_version: z.literal(LEDGER_VERSION),
  sequence: z.int().describe('Counted from 1.'),
  previous_sha256: storedDigest.nullable().describe('The hash of the entry before. Null in the first.'),
  time: z.iso.datetime(),
  key_id: z.string().describe('The key that signs this entry.'),
};

const entrySchema = z.discriminatedUnion('kind', [
  keyChange.extend(link),
  registryChange.extend(link),
  sellerChange.extend(link),
  takedownChange.extend(link),
  packetChange.extend(link),
]);
export type Entry = z.infer<typeof entrySchema>;
export type EntryOf<Kind extends Entry['kind']> = Extract<Entry, { kind: Kind }>;

/** What every entry has, whatever its kind. It is enough to check the entry's place in the chain. */
export const linkedEntrySchema = z.object({ ...link, kind: z.string(), name: z.string().optional().catch(undefined) });

/** An entry of a kind or a shape that only a later version knows. */
export interface UnknownEntry {
  kind: 'unknown';
  sequence: number;
  previous_sha256: string | null;
  /** The kind that it states. */
  statedKind: string;
  /** The packet or seller that it is about, if it names one. */
  name: string | null;
}

/** This version has only public registries. One whose entry says otherwise, in either place, must not be taken for one. */
function restrictsAccess(entry: EntryOf<'registry'>): boolean {
  return [entry, entry.settings].some((holder) => 'access' in holder && holder.access !== 'public');
}

/** Reads an entry whose place in the chain has been checked. */
export function readEntry(json: unknown, linked: z.infer<typeof linkedEntrySchema>): Entry | UnknownEntry {
  const { sequence, previous_sha256, kind: statedKind, name = null } = linked;
  const { value: entry } = readStored(entrySchema, json);
  if (entry && !(entry.kind === 'registry' && restrictsAccess(entry))) return entry;
  return { kind: 'unknown', sequence, previous_sha256, statedKind, name };
}

/** An entry as it is stored and published. The hash and the signature are both of the entry's RFC 8785 form. */
export const signedEntrySchema = z.object({
  entry: entrySchema,
  entry_sha256: storedDigest,
  signature: z.string().describe('Ed25519, in base64url.'),
});
