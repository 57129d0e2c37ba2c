import * as z from 'zod';

/** An Ed25519 key as a JWK. Its `kid` is its RFC 7638 thumbprint. */
export const publicKeySchema = z.object({
  kid: z.string(),
  kty: z.literal('OKP'),
  crv: z.literal('Ed25519'),
  x: z.string(),
});
export type PublicKey = z.infer<typeof publicKeySchema>;
