import { PacketryError } from '../../../registry/base/errors.ts';
import { MIB } from '../../../registry/base/limits.ts';
import type { Finding } from '../../../registry/formats/finding.ts';
import type { Inspection } from '../../../registry/inspect/model/inspection.ts';
import { type ObjectStore, verified } from '../../../registry/store/object-store.ts';
import { lendStore } from '../../platform/tasks/lent-store.ts';
import { Task } from '../../platform/tasks/task.ts';
import { CapReached } from '../../platform/tasks/task-process.ts';
import { MINUTE } from '../../platform/time.ts';
import type { UploadAsset, UploadSession } from '../schema/selling.ts';
import type { InspectUpload } from './inspect-upload.task.ts';
import { UPLOAD_LIMITS } from './upload-limits.ts';
import { UploadedBytes } from './uploaded-bytes.ts';

/** What was found in a file, or why it could not be read. */
export type Checked = { inspection: Inspection } | { finding: Finding; isPastCap?: true };

/** A file may take this long to read, and a second more for each `BYTES_PER_SECOND` of its size. */
const LEAST_SECONDS = 2 * MINUTE;
const BYTES_PER_SECOND = 1_000_000;

function inspectingTask(memoryMib: number, atOnce: number): Task<InspectUpload> {
  // A session waits with one file at a time, and its seller polls meanwhile, so there is nobody to turn away.
  const mostWaiting = Number.POSITIVE_INFINITY;
  return new Task({ module: '#tasks/inspect-upload', memoryBytes: memoryMib * MIB, atOnce, mostWaiting });
}

/** Small files never wait behind large ones. On Lambda, the first cap fits the API's memory, and the second that of `jobs`. */
const smallFiles = inspectingTask(768, 2);
const largeFiles = inspectingTask(1536, 1);

const MISMATCH = {
  message: 'What was uploaded does not have the declared hash and size.',
  fix: 'Register the asset with those of the file, and upload it again.',
};
const INCOMPLETE = {
  message: 'The file has not been uploaded, or not all of it.',
  fix: 'Register it again for new links, PUT it, and finalize again.',
};

function notAsDeclared({ path }: UploadAsset, fault: typeof MISMATCH): Checked {
  return { finding: { requirement: 'MANIFEST_HASHES_PRESENT', severity: 'error', file: path, line: null, ...fault } };
}

function pastCap(asset: UploadAsset, { allowance }: CapReached): Checked {
  const finding: Finding = {
    requirement: 'FILE_CONTENT_VALID',
    severity: 'error',
    file: asset.path,
    line: null,
    message: `Reading this file takes more than the ${allowance} that the registry allows for it.`,
    fix: 'Split it into smaller files. For Parquet, smaller row groups may be enough.',
  };
  return { finding, isPastCap: true };
}

/** Stores nothing unless the bytes have their declared hash. */
async function copyToStaging(store: ObjectStore, bytes: UploadedBytes, digest: string): Promise<void> {
  const mismatch = new PacketryError('HASH_MISMATCH', MISMATCH.message, MISMATCH.fix);
  try {
    await store.write(
      bytes.stagedKey,
      verified(bytes.read(), digest, () => mismatch),
    );
  } catch (error) {
    if (error !== mismatch) throw error;
  }
}

async function inspectStaged(
  store: ObjectStore,
  key: string,
  asset: UploadAsset,
  signal: AbortSignal | undefined,
): Promise<Checked> {
  const file = { key, path: asset.path, size: asset.size, csv: asset.entry.csv };
  const seconds = LEAST_SECONDS + Math.floor(asset.size / BYTES_PER_SECOND);
  const task = asset.size <= UPLOAD_LIMITS.prompt_bytes ? smallFiles : largeFiles;
  const inspection = await lendStore(store, (server) => task.run(file, { seconds, server, signal }));
  if (inspection?.content_sha256 === asset.digest) return { inspection };
  if (inspection) await store.remove(key);
  return notAsDeclared(asset, MISMATCH);
}

/** Copies an upload into staging if it has its declared hash, and has a task read it there. */
export async function checkAsset(
  store: ObjectStore,
  session: UploadSession,
  asset: UploadAsset,
  signal?: AbortSignal,
): Promise<Checked> {
  const bytes = new UploadedBytes(store, session, asset);
  if (!(await bytes.isStaged())) {
    if ((await bytes.missingParts()).length > 0) return notAsDeclared(asset, INCOMPLETE);
    await copyToStaging(store, bytes, asset.digest);
  }
  await bytes.removePieces();
  try {
    return await inspectStaged(store, bytes.stagedKey, asset, signal);
  } catch (error) {
    if (error instanceof CapReached) return pastCap(asset, error);
    throw error;
  }
}
