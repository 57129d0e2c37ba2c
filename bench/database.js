import { randomUUID } from 'node:crypto';
import { run } from './measure.js';

/** The one that `.ci/start-postgres` starts. */
const SERVER = 'postgres://packetry@127.0.0.1:54329';

const onServer = (statement) => run(['psql', `${SERVER}/postgres`, '--command', statement]);

/** An empty database in PostgreSQL. */
export function newDatabase() {
  const name = `bench_${randomUUID().replaceAll('-', '')}`;
  onServer(`create database ${name}`);
  return { url: `${SERVER}/${name}`, drop: () => onServer(`drop database ${name} with (force)`) };
}
