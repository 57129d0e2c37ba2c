import { randomUUID } from 'node:crypto';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { generateKeyPem } from '../../registry/ledger/signing.ts';
import { temporaryFolder } from './folders.ts';

/** Most of `test/functions` runs twice: on PGlite and a folder, and on PostgreSQL and S3, which `.ci/run` starts. */
export const ON_POSTGRES = process.env.TEST_BACKEND === 'postgres';

const SERVER = 'postgres://packetry@127.0.0.1:54329';

export async function onServer(statement) {
  const { default: pg } = await import('pg');
  const client = new pg.Client(`${SERVER}/postgres`);
  await client.connect();
  return client.query(statement).finally(() => client.end());
}

export async function newDatabaseUrl() {
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await onServer(`create database ${name}`);
  return `${SERVER}/${name}`;
}

export function copyDatabase(folder) {
  cpSync(inject('databaseTemplate'), folder, { recursive: true });
  return folder;
}

export async function newDatabase(url) {
  if (url) return (await import('../../functions/platform/database/postgres.ts')).openPostgres(url);
  return (await import('../../functions/platform/database/embedded.ts')).openEmbedded(
    copyDatabase(join(temporaryFolder(), 'db')),
  );
}

/** Gives a registry a database on the server and a store in S3. */
export async function moveToServers(registry) {
  const { AWS_ENV, newBucket, s3Store } = await import('../s3/gateway.ts');
  const url = `s3://${await newBucket()}`;
  registry.store = s3Store(url);
  Object.assign(registry.env, AWS_ENV, {
    PACKETRY_STORE: url,
    PACKETRY_SIGNING_KEY: generateKeyPem(),
    DATABASE_URL: await newDatabaseUrl(),
  });
}
