import { randomBytes } from 'node:crypto';
import { jwtVerify, SignJWT } from 'jose';
import * as z from 'zod';
import { CLAIM_SECRET_KEY } from '../store/keys.ts';
import { missingObject, type ObjectStore, readBytes } from '../store/object-store.ts';

const claimSchema = z.object({
  claim_version: z.literal(1),
  org_id: z.string(),
  /** seller/slug */
  packet: z.string(),
  /** Of the bytes of manifest.yaml, which pins every staged file. A claim that is copied serves for nothing else. */
  manifest_yaml_sha256: z.string(),
});

/** The functions' word on which organization submitted what the bot's pull request holds. */
export type BotClaim = z.infer<typeof claimSchema>;

const IN_TEXT = /<!-- packetry claim ([\w.-]+) -->/;

/** As a comment for a pull request's text. The secret is in the private store, which the functions and the gate both read. */
export async function signClaim(store: ObjectStore, claim: Omit<BotClaim, 'claim_version'>): Promise<string> {
  if ((await store.size(CLAIM_SECRET_KEY)) === undefined) await store.create(CLAIM_SECRET_KEY, randomBytes(32));
  const secret = await readBytes(store, CLAIM_SECRET_KEY);
  if (!secret) throw missingObject(CLAIM_SECRET_KEY);
  return `<!-- packetry claim ${await new SignJWT({ claim_version: 1, ...claim }).setProtectedHeader({ alg: 'HS256' }).sign(secret)} -->`;
}

/** `undefined` unless the text has a claim that this registry signed. */
export async function readClaim(store: ObjectStore, text: string): Promise<BotClaim | undefined> {
  const [token, secret] = [IN_TEXT.exec(text)?.[1], await readBytes(store, CLAIM_SECRET_KEY)];
  if (!token || !secret) return undefined;
  return claimSchema.safeParse(
    (await jwtVerify(token, secret, { algorithms: ['HS256'] }).catch(() => undefined))?.payload,
  ).data;
}
