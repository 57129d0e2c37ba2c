import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { expect, test } from 'vitest';
import { generateKeyPem } from '../../registry/ledger/signing.ts';
import { BIN, packetry, start } from '../support/commands.ts';
import { eventfulHistory, ledgerContents } from '../support/eventful-history.ts';
import { atEnd } from '../support/folders.ts';
import { ENDPOINT, newBucket, s3Store } from './gateway.ts';

const cwd = eventfulHistory().root;
const PACKETRY_SIGNING_KEY = generateKeyPem();

/** Passes requests on to the gateway. If `afterWrite` returns true, the answer to that write is lost. */
async function proxy(afterWrite) {
  let writes = 0;
  const server = createServer((incoming, outgoing) => {
    const onward = request(
      ENDPOINT + incoming.url,
      { method: incoming.method, headers: incoming.headers },
      (answer) => {
        if (incoming.method === 'PUT' && afterWrite(++writes)) outgoing.destroy();
        else answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
      },
    );
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

async function freshStore(bucket, name) {
  const url = `s3://${bucket}/${name}`;
  const store = s3Store(url);
  const contents = async () => ({
    ledger: await ledgerContents(store),
    assets: await store.list('assets/'),
    records: await store.list('records/'),
  });
  return { env: { PACKETRY_STORE: url, PACKETRY_SIGNING_KEY }, contents };
}

const bucket = await newBucket();
const unbroken = await freshStore(bucket, 'unbroken');
await packetry(['release'], { cwd, env: unbroken.env });

test('killed at any write, and run again, it ends as an unbroken run does', async () => {
  let kills = 0;
  for (let wasKilled = true; wasKilled; kills += Number(wasKilled)) {
    const { env, contents } = await freshStore(bucket, `killed-${kills}`);
    const AWS_ENDPOINT_URL = await proxy((writes) => writes === kills + 1 && run.child.kill('SIGKILL'));
    const run = start(process.execPath, [BIN, 'release'], { cwd, env: { ...env, AWS_ENDPOINT_URL } });
    wasKilled = (await run.ended).status === null;
    await packetry(['release'], { cwd, env });
    expect(await contents()).toEqual(await unbroken.contents());
  }
  expect(kills).toBeGreaterThanOrEqual(11);
});

test('an entry whose answer is lost is not taken for a rival', async () => {
  const { env, contents } = await freshStore(bucket, 'lost-answer');
  const { stdout } = await packetry(['release', '--json'], {
    cwd,
    env: { ...env, AWS_ENDPOINT_URL: await proxy((writes) => writes === 2) },
  });
  expect(JSON.parse(stdout).data.released).toHaveLength(2);
  expect(await contents()).toEqual(await unbroken.contents());
});

test('of three processes at once, none forks the ledger', async () => {
  const { env, contents } = await freshStore(bucket, 'race');
  const runs = await Promise.all([1, 2, 3].map(() => packetry(['release', '--json'], { cwd, env })));
  const codes = runs.map(({ stdout }) => JSON.parse(stdout).error.code);
  expect(codes).toContain('RELEASE_HELD');
  expect(codes.filter((code) => code !== 'RELEASE_HELD' && code !== 'LEDGER_CONFLICT')).toEqual([]);
  expect(await contents()).toEqual(await unbroken.contents());
});
