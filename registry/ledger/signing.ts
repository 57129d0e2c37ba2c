import {
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
  sign,
  verify,
} from 'node:crypto';
import { canonicalJson } from '../base/digest.ts';
import { PacketryError } from '../base/errors.ts';
import type { PublicKey } from '../formats/stored/public-key.ts';

export interface SigningKey {
  publicKey: PublicKey;
  privateKey: KeyObject;
}

export function generateKeyPem(): string {
  return generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** `origin` says where the text came from, for the error. */
export function readSigningKey(pem: string, origin: string): SigningKey {
  const invalid = (cause?: unknown): PacketryError =>
    new PacketryError(
      'SIGNING_KEY_INVALID',
      `${origin} is not an Ed25519 private key in PKCS#8 PEM.`,
      'Give the whole text of the key. `openssl genpkey -algorithm ed25519` makes one.',
      { cause },
    );
  let privateKey: KeyObject;
  try {
    // Secret stores and .env files often turn a key's line breaks into \n.
    privateKey = createPrivateKey(pem.replaceAll('\\n', '\n').trim());
  } catch (error) {
    throw invalid(error);
  }
  if (privateKey.asymmetricKeyType !== 'ed25519') throw invalid();
  const members = {
    kty: 'OKP',
    crv: 'Ed25519',
    x: String(createPublicKey(privateKey).export({ format: 'jwk' }).x),
  } as const;
  return {
    privateKey,
    publicKey: { kid: createHash('sha256').update(canonicalJson(members)).digest('base64url'), ...members },
  };
}

export function signText(text: string, key: SigningKey): string {
  return sign(null, Buffer.from(text), key.privateKey).toString('base64url');
}

export function isSignedBy(text: string, signature: string, key: PublicKey): boolean {
  try {
    return verify(
      null,
      Buffer.from(text),
      createPublicKey({ key, format: 'jwk' }),
      Buffer.from(signature, 'base64url'),
    );
  } catch {
    // Bytes that are no key sign nothing.
    return false;
  }
}

export function publicKeyPem(key: PublicKey): string {
  return createPublicKey({ key, format: 'jwk' }).export({ type: 'spki', format: 'pem' }).toString();
}

/** A compact JWS with its payload left out, as RFC 7515 allows when the payload travels beside it. */
export async function signDetached(text: string, key: SigningKey): Promise<string> {
  const { CompactSign } = await import('jose/jws/compact/sign');
  const jws = await new CompactSign(Buffer.from(text))
    .setProtectedHeader({ alg: 'EdDSA', kid: key.publicKey.kid })
    .sign(key.privateKey);
  return detachPayload(jws);
}

export function detachPayload(jws: string): string {
  return jws.replace(/\..*\./, '..');
}

export function attachPayload(detached: string, text: string): string {
  return detached.replace('..', `.${Buffer.from(text).toString('base64url')}.`);
}
