import { createHash, type Hash } from 'node:crypto';
import canonicalize from 'canonicalize';

export const DIGEST_PATTERN = /^sha256:[0-9a-f]{64}$/;

/** The RFC 8785 form of a value: the bytes that are hashed and signed. */
export function canonicalJson(value: unknown): string {
  return canonicalize(value) ?? 'null';
}

export function startDigest(): Hash {
  return createHash('sha256');
}

/** Ends a hash, in the `sha256:<hex>` form that every document uses. */
export function endDigest(hash: Hash): string {
  return `sha256:${hash.digest('hex')}`;
}

export function digestOf(bytes: string | Uint8Array): string {
  return endDigest(startDigest().update(bytes));
}

/** What Git calls a file with these bytes. */
export function blobId(bytes: Uint8Array): string {
  return createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
}

export function hexOf(digest: string): string {
  return digest.slice('sha256:'.length);
}

/** Orders text by its UTF-8 bytes, which is the same on every machine and in every locale. */
export function compareBytes(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}
