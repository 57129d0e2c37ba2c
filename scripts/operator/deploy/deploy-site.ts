import { createHash } from 'node:crypto';
import { readdir, readFile, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { DeleteObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import pMap from 'p-map';
import { siteMediaType } from '../../../functions/entries/node/static-site.ts';
import { MIB } from '../../../registry/base/limits.ts';
import { REQUESTS_AT_ONCE } from '../../../registry/store/object-store.ts';
import type { S3Bucket } from '../../../registry/store/s3-bucket.ts';
import { type DeployPlan, isNamedByHash, type SiteFile, type Upload } from './deploy-plan.ts';

/** A file is read whole, so that the SDK can send it again. Large ones therefore go few at a time. */
const LARGE_FILE = 4 * MIB;
const LARGE_AT_ONCE = 2;

/** S3's ETag for an object that was put in one request is its MD5, which is all that MD5 is used for here. */
export async function siteFiles(folder: string): Promise<SiteFile[]> {
  const entries = (await readdir(folder, { recursive: true, withFileTypes: true })).filter((entry) => entry.isFile());
  const paths = entries.map(({ parentPath, name }) => relative(folder, join(parentPath, name)).split(sep).join('/'));
  const describe = async (path: string): Promise<SiteFile> => ({
    path,
    size: (await stat(join(folder, path))).size,
    md5: isNamedByHash(path)
      ? undefined
      : createHash('md5')
          .update(await readFile(join(folder, path)))
          .digest('hex'),
  });
  return pMap(paths.filter((path) => !/^\.(git\/|packetry-build-)/.test(path)).sort(), describe, {
    concurrency: REQUESTS_AT_ONCE,
  });
}

function headersFor(path: string): { ContentType: string; CacheControl: string; ContentDisposition?: string } {
  const ContentType = siteMediaType(path);
  // A download never changes, but a CDN must let go of it soon after a takedown.
  if (path.startsWith('files/'))
    return {
      ContentType,
      CacheControl: 'public, max-age=31536000, s-maxage=3600, immutable',
      ContentDisposition: 'attachment',
    };
  return {
    ContentType,
    CacheControl: isNamedByHash(path) ? 'public, max-age=31536000, immutable' : 'public, max-age=60, must-revalidate',
  };
}

export async function applyDeploy(
  plan: DeployPlan,
  folder: string,
  bucket: S3Bucket,
  onKey: (key: string) => void,
): Promise<void> {
  const upload = async ({ key, file }: Upload): Promise<void> => {
    const request = new PutObjectCommand({
      ...bucket.object(key),
      ...headersFor(file.path),
      Body: await readFile(join(folder, file.path)),
    });
    await bucket.attempt(() => bucket.client.send(request));
    onKey(key);
  };
  const remove = async (key: string): Promise<void> => {
    await bucket.attempt(() => bucket.client.send(new DeleteObjectCommand(bucket.object(key))));
    onKey(key);
  };
  for (const group of plan.uploads) {
    await pMap(
      group.filter(({ file }) => file.size <= LARGE_FILE),
      upload,
      { concurrency: REQUESTS_AT_ONCE },
    );
    await pMap(
      group.filter(({ file }) => file.size > LARGE_FILE),
      upload,
      { concurrency: LARGE_AT_ONCE },
    );
  }
  for (const group of plan.removals) await pMap(group, remove, { concurrency: REQUESTS_AT_ONCE });
}
