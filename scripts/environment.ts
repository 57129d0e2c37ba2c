import { PacketryError } from '../registry/errors.ts';
import { siteUrlSchema } from '../registry/schemas/settings.ts';
import { parseS3Url, type S3Location } from '../registry/store/s3-location.ts';

export interface GitHubEnvironment {
  token: string | undefined;
  apiUrl: string | undefined;
  repository: string | undefined;
  /** Set inside a GitHub Actions job. */
  actions: { eventPath: string | undefined; summaryPath: string | undefined } | undefined;
}

/** The settings that are secret, or that differ from one deployment to the next. */
export interface Environment {
  siteUrl: string | undefined;
  /** A place in S3, or a folder. */
  store: S3Location | string | undefined;
  deployTarget: S3Location | undefined;
  signingKey: string | undefined;
  previousSigningKey: string | undefined;
  github: GitHubEnvironment;
}

/** An empty variable counts as unset, since that is what a workflow makes of a missing secret. */
export function variable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

/** `origin` names the variable or flag, for the error. */
export function readS3Location(url: string, origin: string, env: NodeJS.ProcessEnv): S3Location {
  const location = parseS3Url(url);
  if (!location)
    throw new PacketryError(
      'SETTINGS_INVALID',
      `${origin} is not an S3 address.`,
      'Write it as s3://bucket or s3://bucket/prefix.',
    );
  const hasOwnEndpoint = Boolean(variable(env, 'AWS_ENDPOINT_URL_S3') ?? variable(env, 'AWS_ENDPOINT_URL'));
  return { ...location, hasOwnEndpoint, hasRegion: Boolean(variable(env, 'AWS_REGION')) };
}

export function readEnvironment(env: NodeJS.ProcessEnv): Environment {
  const read = (name: string): string | undefined => variable(env, name);
  const siteUrl = read('PACKETRY_SITE_URL');
  const issue = siteUrlSchema.optional().safeParse(siteUrl).error?.issues[0];
  if (issue)
    throw new PacketryError(
      'SETTINGS_INVALID',
      'PACKETRY_SITE_URL is not an address that a site can have.',
      issue.message,
    );
  const store = read('PACKETRY_STORE');
  const target = read('PACKETRY_DEPLOY_TARGET');
  return {
    siteUrl,
    store: store?.includes('://') ? readS3Location(store, 'PACKETRY_STORE', env) : store,
    deployTarget: target === undefined ? undefined : readS3Location(target, 'PACKETRY_DEPLOY_TARGET', env),
    signingKey: read('PACKETRY_SIGNING_KEY'),
    previousSigningKey: read('PACKETRY_PREVIOUS_SIGNING_KEY'),
    github: {
      token: read('GITHUB_TOKEN'),
      apiUrl: read('GITHUB_API_URL'),
      repository: read('GITHUB_REPOSITORY'),
      actions:
        read('GITHUB_ACTIONS') === 'true'
          ? { eventPath: read('GITHUB_EVENT_PATH'), summaryPath: read('GITHUB_STEP_SUMMARY') }
          : undefined,
    },
  };
}
