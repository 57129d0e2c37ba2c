import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import { streamFile } from '../../registry/base/bytes.ts';
import { canonicalJson, digestOf } from '../../registry/base/digest.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { MIB } from '../../registry/base/limits.ts';
import {
  type UploadSessionView,
  uploadSessionSchema,
  uploadTicketSchema,
} from '../../registry/formats/api/selling-views.ts';
import { formatPlace } from '../../registry/formats/finding.ts';
import { isLoopback } from '../../registry/formats/site-address.ts';
import { type Asset, assetSize, type Packet } from '../../registry/packet/model/packet.ts';
import { type Answer, failIfBusy, type Patience } from './patience.ts';
import { networkCause, type RegistryClient } from './registry-client.ts';

const SESSIONS = '/v1/packet-upload-sessions';
const AT_ONCE = { files: 4, parts: 3 };
/** Rounds in a row in which no part arrives. */
const MOST_FRUITLESS = 3;
const SILENCE_MS = 60_000;
/** The system and any proxy take in this much at once, and nothing is heard while a slow line works through it. */
const BUFFERED_BYTES = 8 * MIB;
const SLOW_BYTES_PER_MS = 20;

/** A stretch of a file, and where it is to be sent. */
interface Part {
  url: string;
  headers: Record<string, string>;
  path: string;
  start: number;
  size: number;
}

export interface UploadProgress {
  onSent(bytes: number): void;
  onChecking(): void;
}

function declaration({ path, role, executable, inspection, declared }: Asset): object {
  return {
    original_filename: path,
    declared_size_bytes: inspection?.file_size_bytes,
    declared_content_sha256: inspection?.content_sha256,
    declared_role: role,
    executable,
    csv: declared?.entry.csv,
  };
}

/** With node:http, since fetch keeps all of a body that it streams. It never carries a token. */
function put({ url, headers, path, start, size }: Part): Promise<Answer> {
  const { protocol, hostname } = new URL(url);
  if (protocol !== 'https:' && !isLoopback(hostname))
    throw new PacketryError(
      'USAGE_ERROR',
      `The registry asks for the upload over plain HTTP, at ${hostname}.`,
      'Tell its operator that the store needs https.',
    );
  const timeout = SILENCE_MS + Math.ceil(Math.min(size, BUFFERED_BYTES) / SLOW_BYTES_PER_MS);
  return new Promise((resolve, reject) => {
    const request = (protocol === 'https:' ? httpsRequest : httpRequest)(
      url,
      { method: 'PUT', headers: { ...headers, 'Content-Length': size }, timeout },
      (response) => {
        response.resume();
        resolve({ status: response.statusCode ?? 0, retryAfter: response.headers['retry-after'] });
        // A refusal may come before the body is through, and the rest would only hold up the line.
        if (response.statusCode !== 200) request.destroy();
      },
    );
    request.on('timeout', () => request.destroy(new Error('the store fell silent'))).on('error', reject);
    pipeline(streamFile(path, size, { start, end: start + size - 1 }), request).catch(reject);
  });
}

async function putPatiently(part: Part, patience: Patience): Promise<void> {
  const answer = await patience.send(part.url, () => put(part));
  failIfBusy(part.url, answer);
  if (answer.status !== 200) throw new Error(`the store answered ${answer.status}`);
}

/** Each round asks which parts are still missing, so that an upload goes on from where it stopped, in this run or the next. */
async function sendAsset(
  client: RegistryClient,
  sessionId: string,
  asset: Asset,
  onSent: (bytes: number) => void,
): Promise<void> {
  const path = asset.source?.diskPath ?? '';
  let counted = 0;
  let fruitless = 0;
  const count = (total: number): void => {
    onSent(total - counted);
    counted = total;
  };
  for (; ; await sleep(250 * fruitless)) {
    const { parts, upload_headers } = await client.call(`POST ${SESSIONS}/${sessionId}/assets`, uploadTicketSchema, {
      ...declaration(asset),
      in_parts: true,
    });
    count(assetSize(asset) - parts.reduce((total, { size_bytes }) => total + size_bytes, 0));
    const before = counted;
    let cause: unknown;
    const send = async ({ offset, size_bytes, upload_url }: (typeof parts)[number]): Promise<void> => {
      if (cause !== undefined) return;
      const part = { url: upload_url, headers: upload_headers, path, start: offset, size: size_bytes };
      try {
        await putPatiently(part, client.patience);
        count(counted + size_bytes);
      } catch (error) {
        cause = error;
      }
    };
    await pMap(parts, send, { concurrency: AT_ONCE.parts });
    if (cause === undefined) return;
    if (cause instanceof PacketryError) throw cause;
    fruitless = counted > before ? 0 : fruitless + 1;
    if (fruitless >= MOST_FRUITLESS)
      throw new PacketryError(
        'REGISTRY_UNREACHABLE',
        `${asset.path} could not be uploaded: ${networkCause(cause)}.`,
        'Run this again, and it goes on from where it stopped.',
      );
  }
}

/** Gets assets into the caller's staging, and waits until the registry has checked them. What is there already is not sent. */
export async function uploadAssets(
  client: RegistryClient,
  { name, seller, slug, manifest }: Packet,
  assets: readonly Asset[],
  progress: UploadProgress,
): Promise<void> {
  const opening = { seller, slug, name, type: manifest.type };
  const idempotency_key = digestOf(canonicalJson([opening, assets.map(declaration)]));
  let session: UploadSessionView = await client.call(`POST ${SESSIONS}`, uploadSessionSchema, {
    ...opening,
    idempotency_key,
  });
  const id = encodeURIComponent(session.session_id);
  if (session.status === 'OPEN') {
    await pMap(assets, (asset) => sendAsset(client, id, asset, progress.onSent), {
      concurrency: assets.some((asset) => assetSize(asset) > 16e6) ? 1 : AT_ONCE.files,
    });
    session = await client.call(`POST ${SESSIONS}/${id}/finalize`, uploadSessionSchema);
  }
  for (let polls = 1; session.status === 'FINALIZING'; polls++) {
    progress.onChecking();
    await sleep(Math.min(3000, 200 * polls));
    session = await client.call(`GET ${SESSIONS}/${id}`, uploadSessionSchema);
  }
  const [finding] = session.findings;
  if (session.status !== 'FINALIZED')
    throw new PacketryError(
      'VALIDATION_ERROR',
      `The registry refused the upload. ${finding ? `${formatPlace(finding.file, finding.line)}: ${finding.message}` : ''}`,
      'If a file changed while this ran, run it again.',
      { details: { findings: session.findings } },
    );
}
