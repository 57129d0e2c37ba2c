import * as z from 'zod';

/** A token goes into a header, so it has no space or control character. */
export const tokenSchema = z.string().regex(/^[!-~]+$/);

/** `credentials.json`: a user's token for each registry, by the registry's address. */
export const credentialsSchema = z.object({
  credentials_version: z.literal(1),
  registries: z.record(z.string(), z.object({ token: tokenSchema })),
});
export type StoredCredentials = z.infer<typeof credentialsSchema>;
