import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { generate } from 'selfsigned';
import { LOOPBACK } from '../../functions/entries/node/server.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { readBytes } from '../../registry/store/object-store.ts';
import { stateFolder } from './state-folder.ts';

const FILES = { key: 'keys/dev-tls-key.pem', cert: 'keys/dev-certificate.pem' };
const DAY_MS = 24 * 60 * 60 * 1000;

/** Self-signed, and good for this machine's own address alone. It is kept, so that a client need trust it only once. */
export async function devCertificate(root: string): Promise<{ key: Buffer; cert: Buffer; path: string }> {
  const folder = await stateFolder(root);
  const files = new FolderStore(folder);
  const path = join(folder, FILES.cert);
  const [key, cert] = await Promise.all([readBytes(files, FILES.key), readBytes(files, FILES.cert)]);
  if (key && cert && Date.parse(new X509Certificate(cert).validTo) > Date.now() + DAY_MS) return { key, cert, path };

  const made = await generate([{ name: 'commonName', value: 'packetry dev' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    extensions: [
      { name: 'basicConstraints', cA: false },
      {
        name: 'subjectAltName',
        altNames: [
          { type: 7, ip: LOOPBACK },
          { type: 2, value: 'localhost' },
        ],
      },
    ],
  });
  const pair = { key: Buffer.from(made.private), cert: Buffer.from(made.cert) };
  await files.write(FILES.key, pair.key);
  await files.write(FILES.cert, pair.cert);
  return { ...pair, path };
}
