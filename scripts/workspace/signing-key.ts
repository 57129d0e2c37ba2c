import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PacketryError, undefinedIfMissing } from '../../registry/errors.ts';
import { generateKeyPem, readSigningKey, type SigningKey } from '../../registry/ledger/signing.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { STATE_FOLDER, stateFolder, type Workspace } from './workspace.ts';

const KEY_FILE = 'keys/signing-key.pem';

/** The key from the environment, or else this machine's own, which is made for a new ledger and never for an old one. */
export async function signingKey(
  { root, environment }: Workspace,
  ledgerIsNew: boolean,
  log: (text: string) => void,
): Promise<SigningKey> {
  if (environment.signingKey) return readSigningKey(environment.signingKey, 'PACKETRY_SIGNING_KEY');
  const name = `${STATE_FOLDER}/${KEY_FILE}`;
  // The store's conditional write makes two first runs agree on one key, and keeps it from other users.
  if (ledgerIsNew && (await new FolderStore(await stateFolder(root)).create(KEY_FILE, Buffer.from(generateKeyPem())))) {
    log(`Made a signing key in ${name}. Back it up with the store: only that key can add to this ledger.`);
  }
  const pem = await readFile(join(root, name), 'utf8').catch(undefinedIfMissing);
  if (pem === undefined) {
    throw new PacketryError(
      'SIGNING_KEY_INVALID',
      'The ledger has entries, but the key that signed them is not here.',
      `Set PACKETRY_SIGNING_KEY, or restore ${name}.`,
    );
  }
  return readSigningKey(pem, name);
}
