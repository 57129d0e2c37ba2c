import { PacketryError } from '../../../registry/base/errors.ts';
import type { Finding } from '../../../registry/formats/finding.ts';
import { inspectFile, withoutValues } from '../../../registry/inspect/inspect-file.ts';
import type { Inspection } from '../../../registry/inspect/model/inspection.ts';
import { type ObjectStore, storedSource, verified } from '../../../registry/store/object-store.ts';
import type { UploadAsset, UploadSession } from '../schema/selling.ts';
import { UploadedBytes } from './uploaded-bytes.ts';

export type Checked = { inspection: Inspection } | { finding: Finding };

/** Copies an upload into staging if it has its declared hash, and reads it there. What is kept of it has none of its values. */
export async function checkAsset(store: ObjectStore, session: UploadSession, asset: UploadAsset): Promise<Checked> {
  const bytes = new UploadedBytes(store, session, asset);
  const refuse = (message: string, fix: string): Checked => ({
    finding: { requirement: 'MANIFEST_HASHES_PRESENT', severity: 'error', file: asset.path, line: null, message, fix },
  });
  const mismatch = new PacketryError(
    'HASH_MISMATCH',
    'What was uploaded does not have the declared hash and size.',
    'Register the asset with those of the file, and upload it again.',
  );
  if (!(await bytes.isStaged())) {
    if ((await bytes.missingParts()).length > 0)
      return refuse(
        'The file has not been uploaded, or not all of it.',
        'Register it again for new links, PUT it, and finalize again.',
      );
    await store
      .write(
        bytes.stagedKey,
        verified(bytes.read(), asset.digest, () => mismatch),
      )
      .catch((error: unknown) => {
        if (error !== mismatch) throw error;
      });
  }
  await bytes.removePieces();
  const source = await storedSource(store, bytes.stagedKey);
  const inspection =
    source?.size === asset.size
      ? await inspectFile(asset.path, source, { csv: asset.entry.csv, previewRows: 0 })
      : undefined;
  if (inspection?.content_sha256 === asset.digest)
    return { inspection: { ...inspection, columns: inspection.columns.map(withoutValues) } };
  if (inspection) await store.remove(bytes.stagedKey);
  return refuse(mismatch.message, mismatch.fix);
}
