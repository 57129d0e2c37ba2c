import { open, rm, stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import { digestOfStream, streamFile } from '../../registry/base/bytes.ts';
import { PacketryError, systemCode, undefinedIfMissing } from '../../registry/base/errors.ts';
import type { InventoryItem } from '../../registry/formats/stored/record.ts';
import type { LinkFinder } from './asset-links.ts';
import { type Answer, answerOf, failIfBusy, type Patience } from './patience.ts';
import { DISTRUST, networkCause } from './registry-client.ts';

const AT_ONCE = 8;
/** Tries in a row that bring no new byte. */
const MOST_FRUITLESS = 3;
const SILENCE_MS = 30_000;

export interface Download {
  asset: InventoryItem;
  /** What is already there is taken for the start of the file. */
  path: string;
}

/** Where files are to be had, and how to wait when their host is busy. */
interface Host {
  linkTo: LinkFinder;
  patience: Patience;
}

interface Transfer extends Host {
  signal: AbortSignal;
  onSize(size: number): void;
}

async function sizeOf(path: string): Promise<number> {
  return (await stat(path).catch(undefinedIfMissing))?.size ?? 0;
}

/** Appends what one request brings. It never carries a token, and reads nothing past the signed size. */
async function fetchRest(
  { asset, path }: Download,
  url: string,
  start: number,
  { signal, onSize }: Transfer,
): Promise<Answer> {
  const silence = new AbortController();
  const timer = setTimeout(() => silence.abort(new Error('the server fell silent')), SILENCE_MS);
  try {
    const headers = { 'Accept-Encoding': 'identity', ...(start > 0 && { Range: `bytes=${start}-` }) };
    const response = await fetch(url, { headers, signal: AbortSignal.any([signal, silence.signal]) });
    if (!response.ok) {
      await response.body?.cancel();
      return answerOf(response);
    }
    // A host that knows no ranges sends it all again.
    let size = response.status === 206 ? start : 0;
    const file = await open(path, size > 0 ? 'a' : 'w');
    try {
      for await (const chunk of response.body ?? []) {
        timer.refresh();
        await file.writeFile(chunk);
        size += chunk.length;
        onSize(size);
        if (size > asset.file_size_bytes) break;
      }
    } finally {
      await file.close();
    }
    return answerOf(response);
  } finally {
    clearTimeout(timer);
  }
}

async function fetchPatiently(download: Download, url: string, start: number, transfer: Transfer): Promise<void> {
  const answer = await transfer.patience.send(url, () => fetchRest(download, url, start, transfer), transfer.signal);
  failIfBusy(url, answer);
  if (answer.status >= 300) throw new Error(`the server answered ${answer.status}`);
}

/** Until the file has its size, or the server says that it has sent all of it. */
async function complete(download: Download, transfer: Transfer): Promise<void> {
  const { asset, path } = download;
  await (await open(path, 'a')).close();
  let furthest = await sizeOf(path);
  for (let size = furthest, fruitless = 0; size < asset.file_size_bytes; ) {
    const url = await transfer.linkTo(asset);
    try {
      return await fetchPatiently(download, url, size, transfer);
    } catch (error) {
      if (transfer.signal.aborted || error instanceof PacketryError || systemCode(error)) throw error;
      size = await sizeOf(path);
      fruitless = size > furthest ? 0 : fruitless + 1;
      furthest = Math.max(size, furthest);
      if (fruitless >= MOST_FRUITLESS)
        throw new PacketryError(
          'REGISTRY_UNREACHABLE',
          `${asset.original_filename} could not be downloaded: ${networkCause(error)}.`,
          'Nothing was changed. Run this again, and it goes on from where it stopped.',
        );
      await sleep(fruitless * 250);
    }
  }
}

async function downloadOne(download: Download, transfer: Transfer): Promise<void> {
  const { asset, path } = download;
  // What an earlier try left may be the fault, so a wrong file is fetched once more, from its start.
  for (let tries = 0; tries < 2; tries++) {
    await complete(download, transfer);
    if ((await digestOfStream(streamFile(path, asset.file_size_bytes))) === asset.content_sha256)
      return transfer.onSize(asset.file_size_bytes);
    await rm(path);
  }
  throw new PacketryError(
    'HASH_MISMATCH',
    `${asset.original_filename} is not the file that the registry signed, so nothing was installed.`,
    DISTRUST,
  );
}

/** Ends only when every file has its signed hash. The first failure stops the others. */
export async function downloadAll(
  downloads: readonly Download[],
  host: Host,
  onProgress: (bytes: number) => void,
): Promise<void> {
  const stopping = new AbortController();
  let total = 0;
  const run = async (download: Download): Promise<void> => {
    let counted = 0;
    const onSize = (size: number): void => {
      total += size - counted;
      counted = size;
      onProgress(total);
    };
    if (!stopping.signal.aborted)
      await downloadOne(download, { ...host, signal: stopping.signal, onSize }).catch((error: unknown) =>
        stopping.abort(error),
      );
  };
  await pMap(downloads, run, { concurrency: AT_ONCE });
  stopping.signal.throwIfAborted();
}
