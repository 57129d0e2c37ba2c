import { randomUUID } from 'node:crypto';
import { CreateBucketCommand, PutBucketPolicyCommand, S3Client } from '@aws-sdk/client-s3';
import { readS3Location } from '../../registry/store/s3-location.ts';
import { S3Store } from '../../registry/store/s3-store.ts';

/** A real S3 gateway on loopback, which `.ci/run` starts. Without one this suite fails; it never skips. */
export const ENDPOINT = 'http://127.0.0.1:7480';
export const AWS_ENV = {
  AWS_ENDPOINT_URL: ENDPOINT,
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummysecret',
  AWS_REGION: 'us-east-1',
};
Object.assign(process.env, AWS_ENV, { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' });

const client = new S3Client({ forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' });

export async function newBucket({ isPublic = false } = {}) {
  const Bucket = `test-${randomUUID()}`;
  await client.send(new CreateBucketCommand({ Bucket }));
  const statement = { Effect: 'Allow', Principal: '*', Action: 's3:GetObject', Resource: `arn:aws:s3:::${Bucket}/*` };
  if (isPublic)
    await client.send(
      new PutBucketPolicyCommand({ Bucket, Policy: JSON.stringify({ Version: '2012-10-17', Statement: [statement] }) }),
    );
  return Bucket;
}

export function s3Store(url) {
  return new S3Store(readS3Location(url, 'The test', AWS_ENV));
}
