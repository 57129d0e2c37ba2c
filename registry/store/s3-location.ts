import { badSetting, flag, variable } from '../base/environment.ts';

export interface S3Location {
  url: string;
  bucket: string;
  /** Empty, or ending in a slash. */
  prefix: string;
  /** Whether the AWS SDK is pointed at something other than AWS. */
  hasOwnEndpoint: boolean;
  hasRegion: boolean;
  /** Whether an upload must ask for encryption at rest, which some compatible stores refuse. */
  encryptsUploads: boolean;
}

/** Reads `s3://bucket/prefix`. It is apart from the client, so that settings can be read without loading the SDK. */
function parseS3Url(url: string): Pick<S3Location, 'url' | 'bucket' | 'prefix'> | undefined {
  const [, bucket, path = ''] = /^s3:\/\/([a-z0-9][a-z0-9.-]{1,62})((?:\/[^/?#\s]+)*)\/?$/.exec(url) ?? [];
  return bucket === undefined ? undefined : { url, bucket, prefix: `${path}/`.slice(1) };
}

/** `origin` names the variable or flag, for the error. */
export function readS3Location(url: string, origin: string, env: NodeJS.ProcessEnv): S3Location {
  const location = parseS3Url(url);
  if (!location) throw badSetting(`${origin} is not an S3 address.`, 'Write it as s3://bucket or s3://bucket/prefix.');
  const hasOwnEndpoint = Boolean(variable(env, 'AWS_ENDPOINT_URL_S3') ?? variable(env, 'AWS_ENDPOINT_URL'));
  return {
    ...location,
    hasOwnEndpoint,
    hasRegion: Boolean(variable(env, 'AWS_REGION')),
    encryptsUploads: flag(env, 'PACKETRY_UPLOAD_ENCRYPTION') ?? !hasOwnEndpoint,
  };
}
