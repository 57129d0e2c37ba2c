import { PacketryError } from '../registry/errors.ts';
import { siteUrlSchema } from '../registry/schemas/settings.ts';

/** The settings that are secret, or that differ from one deployment to the next. */
export interface Environment {
  siteUrl: string | undefined;
  store: string | undefined;
  signingKey: string | undefined;
}

/** An empty variable counts as unset, since that is what a workflow makes of a missing secret. */
export function readEnvironment(env: NodeJS.ProcessEnv): Environment {
  const read = (name: string): string | undefined => env[name]?.trim() || undefined;
  const siteUrl = read('PACKETRY_SITE_URL');
  const issue = siteUrlSchema.optional().safeParse(siteUrl).error?.issues[0];
  if (issue)
    throw new PacketryError(
      'SETTINGS_INVALID',
      'PACKETRY_SITE_URL is not an address that a site can have.',
      issue.message,
    );
  return { siteUrl, store: read('PACKETRY_STORE'), signingKey: read('PACKETRY_SIGNING_KEY') };
}
