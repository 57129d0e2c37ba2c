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
export function parseS3Url(url: string): Pick<S3Location, 'url' | 'bucket' | 'prefix'> | undefined {
  const [, bucket, path = ''] = /^s3:\/\/([a-z0-9][a-z0-9.-]{1,62})((?:\/[^/?#\s]+)*)\/?$/.exec(url) ?? [];
  return bucket === undefined ? undefined : { url, bucket, prefix: `${path}/`.slice(1) };
}
