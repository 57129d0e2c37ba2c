import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { downloadAll } from '../../../scripts/client/downloads.ts';
import { Patience } from '../../../scripts/client/patience.ts';
import { RegistryClient } from '../../../scripts/client/registry-client.ts';
import { uploadAssets } from '../../../scripts/client/uploads.ts';
import { atEnd, temporaryFolder } from '../../support/folders.ts';
import { sha256 } from '../../support/packets.ts';

const BODY = JSON.stringify({ ok: true, data: { said: 'Hello' } });
const FILE = { original_filename: 'a.json', file_size_bytes: BODY.length, content_sha256: sha256(BODY) };

/** A server that refuses the first requests, and a client of it. */
async function busyHost({ status = 429, retryAfter = '1', refusals = 1 }) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ path: request.url, body: await text(request) });
    if (requests.length > refusals) response.end(BODY);
    else response.writeHead(status, retryAfter ? { 'Retry-After': retryAfter } : {}).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  const told = [];
  const patience = new Patience({ log: (line) => told.push(line) });
  const client = new RegistryClient(`http://127.0.0.1:${server.address().port}`, patience);
  client.hasFunctions = async () => true;
  return { client, requests, told };
}

async function download({ url, patience }) {
  const path = join(temporaryFolder(), 'a.json');
  await downloadAll([{ asset: FILE, path }], { linkTo: async () => `${url}/a`, patience }, () => {});
  expect(readFileSync(path, 'utf8')).toBe(BODY);
}

/** Only the store's part of an upload goes to the server. */
function upload({ url, patience }) {
  const diskPath = join(temporaryFolder(), 'a.json');
  writeFileSync(diskPath, BODY);
  const parts = [{ offset: 0, size_bytes: BODY.length, upload_url: `${url}/a` }];
  const call = async (request) => ({
    parts,
    status: request.endsWith('/finalize') ? 'FINALIZED' : 'OPEN',
    findings: [],
  });
  const packet = { name: 'acme/a', seller: 'acme', slug: 'a', manifest: { type: 'dataset' } };
  const assets = [{ path: 'a.json', inspection: FILE, source: { diskPath, size: BODY.length } }];
  return uploadAssets({ call, patience }, packet, assets, { onSent() {}, onChecking() {} });
}

describe.concurrent.each([
  ['a document', (client) => client.text('/a'), ''],
  ['a call', (client) => client.call('POST /a', z.object({}), { key: 1 }), '{"key":1}'],
  ['a download', download, ''],
  ['an upload', upload, BODY],
])('%s', (_, send, body) => {
  test.each([
    [429, '1'],
    [503, '0'],
    [429, new Date(0).toUTCString()],
  ])('is repeated after a %i with Retry-After: %s, and the user is told', async (status, retryAfter) => {
    const { client, requests, told } = await busyHost({ status, retryAfter });
    await send(client);
    expect(requests).toEqual(Array(2).fill({ path: '/a', body }));
    expect(told).toEqual([`${new URL(client.url).host} is busy. Trying again in 1 second.`]);
  });

  test.each(['181', 'Fri, 01 Jan 2100 00:00:00 GMT'])('fails at once if the wait is %s', async (retryAfter) => {
    const { client, requests, told } = await busyHost({ retryAfter });
    await expect(send(client)).rejects.toThrow('answered 429');
    expect([requests.length, told]).toEqual([1, []]);
  });
});

test.concurrent('a server that stays busy is given up after five waits', async () => {
  const { client, requests } = await busyHost({ refusals: Number.POSITIVE_INFINITY });
  await expect(download(client)).rejects.toMatchObject({ fix: expect.stringContaining('again in 1 second') });
  expect(requests).toHaveLength(6);
});

test.concurrent.each([{ retryAfter: '' }, { retryAfter: 'soon' }, { status: 500 }])(
  'a call is not repeated after %j',
  async (answer) => {
    const { client, requests } = await busyHost(answer);
    await expect(client.call('POST /a', z.object({}))).rejects.toThrow('it answered');
    expect(requests).toHaveLength(1);
  },
);

test('requests that wait side by side are told of once', async () => {
  const told = [];
  const patience = new Patience({ log: (line) => told.push(line) });
  function send() {
    const answers = [{ status: 429, retryAfter: '1' }, { status: 200 }];
    return patience.send('https://packets.example.com/a', async () => answers.shift());
  }
  expect(await Promise.all([send(), send()])).toEqual(Array(2).fill({ status: 200 }));
  expect(told).toEqual(['packets.example.com is busy. Trying again in 1 second.']);
});
