import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { connect } from 'node:net';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { LOOPBACK, listen } from '../../../functions/entries/node/server.ts';

const MINUTE_MS = 60_000;
const REQUESTS = 'http.server.request.start';

beforeEach(() => vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }));
afterEach(() => vi.useRealTimers());

/** Begins a PUT. The server has no routes yet, so the test plays the route. */
async function beginUpload(size) {
  const site = await listen(0);
  const client = connect(new URL(site.origin).port, LOOPBACK).on('error', () => {});
  let received = '';
  client.on('data', (bytes) => {
    received += bytes;
  });
  const answer = new Promise((resolve) => client.on('close', () => resolve(received.split('\r\n')[0])));
  onTestFinished(() => client.destroy() && site.close());

  client.write(`PUT / HTTP/1.1\r\nHost: site\r\nConnection: close\r\nContent-Length: ${size}\r\n\r\n`);
  const { request, response, server, socket } = await new Promise((resolve) => {
    subscribe(REQUESTS, function first(begun) {
      setImmediate(() => unsubscribe(REQUESTS, first));
      resolve(begun);
    });
  });
  async function send(bytes) {
    const total = socket.bytesRead + bytes;
    client.write(Buffer.alloc(bytes));
    while (socket.bytesRead < total) await new Promise(setImmediate);
  }
  const accept = () => request.resume().on('end', () => response.end());
  return { request, server, send, accept, answer };
}

test('a body may take an hour while its bytes keep coming', async () => {
  const { server, send, accept, answer } = await beginUpload(61 * 2000);
  // Node's own timers cannot be moved.
  expect([server.requestTimeout, server.headersTimeout]).toEqual([0, MINUTE_MS]);
  accept();
  for (let minute = 0; minute < 60; minute++) {
    await send(2000);
    vi.advanceTimersByTime(MINUTE_MS);
  }
  await send(2000);
  expect(await answer).toBe('HTTP/1.1 200 OK');
});

test.each([0, 10])('a body that brings %i bytes in a minute is ended, and its route is told', async (bytes) => {
  const { request, send, accept, answer } = await beginUpload(100_000);
  const failed = once(request, 'error');
  accept();
  await send(2000);
  vi.advanceTimersByTime(MINUTE_MS);
  await send(bytes);
  vi.advanceTimersByTime(MINUTE_MS);
  expect(await answer).toBe('HTTP/1.1 408 Request Timeout');
  expect(await failed).toMatchObject([{ code: 'ECONNRESET' }]);
});

test('a caller is not blamed while the server is the one that lags', async () => {
  const { request, send, accept, answer } = await beginUpload(100_000);
  await send(request.readableHighWaterMark);
  vi.advanceTimersByTime(10 * MINUTE_MS);
  accept();
  await send(100_000 - request.readableHighWaterMark);
  expect(await answer).toBe('HTTP/1.1 200 OK');
});
