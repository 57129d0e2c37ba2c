import * as z from 'zod';
import { digestOf } from '../../registry/base/digest.ts';
import { PacketryError, upgradeRequired } from '../../registry/base/errors.ts';
import { parseJson } from '../../registry/base/json.ts';
import { quote } from '../../registry/base/yaml/spellings.ts';
import { pathFault } from '../../registry/formats/file-names.ts';
import { listingId } from '../../registry/formats/packet-names.ts';
import { extensionSchema } from '../../registry/formats/stored/extension-facts.ts';
import type { PublicKey } from '../../registry/formats/stored/public-key.ts';
import { type PublicManifest, publicManifestSchema } from '../../registry/formats/stored/record.ts';
import { readStored } from '../../registry/formats/stored/tolerant.ts';
import { TARGETS } from '../../registry/formats/vocabularies.ts';
import { isSignedBy } from '../../registry/ledger/signing.ts';
import { DISTRUST, type RegistryClient } from './registry-client.ts';
import { noSuchPacket } from './releases.ts';

const releaseSchema = z.object({
  manifest_jws: z.string(),
  public_free_access: z.object({}).nullable(),
  extension: extensionSchema.pick({ commands: true, hosts: true, dependencies: true, works_in: true }).nullish(),
});

export interface SignedRelease {
  client: RegistryClient;
  manifest: PublicManifest;
  /** Of the signed bytes. */
  digest: string;
  /** The registry's keys, oldest first, as they are to be trusted from now on. */
  keys: PublicKey[];
  isOpen: boolean;
  worksIn: string[];
  /** The registry's account of it. This is not signed, so it is only ever shown. */
  extension: z.infer<typeof releaseSchema>['extension'];
}

/** Whether the keys begin with the pinned ones. What else a later version notes on a key does not count. */
export function continues(keys: readonly PublicKey[], pinned: readonly PublicKey[]): boolean {
  return pinned.every(({ kid, x }, index) => keys[index]?.kid === kid && keys[index].x === x);
}

/** A new key is trusted if the ledger shows that the pinned one handed over to it. */
async function succeedingKeys(client: RegistryClient, pinned: readonly PublicKey[]): Promise<PublicKey[]> {
  const published = await client.keys();
  if (published.length === pinned.length && continues(published, pinned)) return published;
  const { auditLedger } = await import('./audit-registry.ts');
  if (continues(published, pinned) && continues((await auditLedger(client)).chain.keys, pinned)) return published;
  throw new PacketryError(
    'SIGNATURE_INVALID',
    `${client.url} signs with another key than the one in packetry.lock.json, and its ledger shows no handover.`,
    'Ask its operator why. To trust the new key, uninstall its packets and install them again.',
  );
}

/** One version's manifest, once its signature holds. Without pinned keys, those that the registry shows now are trusted. */
export async function signedRelease(
  client: RegistryClient,
  name: string,
  version: string,
  pinned: PublicKey[] | undefined,
): Promise<SignedRelease> {
  const [release, known] = await Promise.all([
    client.dataIfAny(`/v1/listings/${listingId(name)}/releases/${version}.json`, releaseSchema),
    pinned ?? client.keys(),
  ]);
  if (!release) throw noSuchPacket(client, `${name} ${version}`);
  const refuse = (fault: string, fix = DISTRUST): PacketryError =>
    new PacketryError('SIGNATURE_INVALID', `The manifest of ${name} ${version} ${fault}.`, fix);

  const [header, payload = '', signature = ''] = release.manifest_jws.split('.');
  const isSigned = (keys: readonly PublicKey[]): boolean =>
    keys.some((key) => isSignedBy(`${header}.${payload}`, signature, key));
  const keys = isSigned(known) ? known : await succeedingKeys(client, known);
  if (!isSigned(keys)) throw refuse("is not signed by the registry's key");

  const bytes = Buffer.from(payload, 'base64url');
  const manifest = readStored(publicManifestSchema, parseJson(bytes.toString())).value;
  // The signature has vouched for the bytes, so what does not fit is no damage.
  if (!manifest) throw upgradeRequired(`${name} ${version}`);
  if (manifest.name !== name || manifest.version !== version) throw refuse('is that of another release');
  for (const { original_filename: path } of manifest.assets) {
    const fault = pathFault(path);
    if (fault) throw refuse(`has the file ${quote(path)}, whose name ${fault}`);
  }
  const { extension, public_free_access } = release;
  const worksIn = manifest.targets?.length
    ? manifest.targets
    : TARGETS.filter((target) => extension?.works_in.includes(target) ?? true);
  return { client, manifest, digest: digestOf(bytes), keys, isOpen: public_free_access !== null, worksIn, extension };
}
