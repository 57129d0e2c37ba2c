import { once } from 'node:events';
import { createServer, IncomingMessage, type RequestListener } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { getRequestListener } from '@hono/node-server';
import * as z from 'zod';
import { PacketryError, systemCode } from '../../../registry/base/errors.ts';
import { forwardedAddress, networkOf } from '../../platform/http/caller-address.ts';
import type { Host } from '../../platform/http/function-route.ts';
import { createApp } from '../app.ts';
import type { Deployment } from '../deployment.ts';
import { endIfStalled, REQUEST_TIMEOUTS } from './stalled-requests.ts';
import { staticSite } from './static-site.ts';

/** Where a server listens unless it is told otherwise. */
export const LOOPBACK = '127.0.0.1';

const GRACE_MS = 3000;

interface SiteServer {
  origin: string;
  /** Until this is called, requests wait. So a site can be built for the port that was really given. */
  serve(deployment: Deployment, site: { folder: string; basePath: string }): void;
  close(): Promise<void>;
}

const bindingsSchema = z.object({ incoming: z.instanceof(IncomingMessage) });

/** Reads a caller's address from its connection, or from the word of this many proxies. */
export function addressReader(proxyCount: number): Host['addressOf'] {
  return ({ headers }, bindings) => {
    const peer = bindingsSchema.parse(bindings).incoming.socket.remoteAddress ?? '';
    return networkOf(forwardedAddress(peer, headers.get('X-Forwarded-For'), proxyCount));
  };
}

/** Port 0 takes any free one. */
export async function listen(port: number, host = LOOPBACK, tls?: { key: Buffer; cert: Buffer }): Promise<SiteServer> {
  let begin: (listener: ReturnType<typeof getRequestListener>) => void;
  const ready = new Promise<ReturnType<typeof getRequestListener>>((resolve) => {
    begin = resolve;
  });
  const answer: RequestListener = async (request, response) => (await ready)(request, response);
  const server = tls
    ? createHttpsServer({ ...REQUEST_TIMEOUTS, ...tls }, answer)
    : createServer(REQUEST_TIMEOUTS, answer);
  server.on('request', endIfStalled);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    if (systemCode(error) === 'EADDRNOTAVAIL')
      throw new PacketryError(
        'SYSTEM_ERROR',
        `${host} is not an address of this machine.`,
        'Choose another with --host.',
      );
    const fault = systemCode(error) === 'EADDRINUSE' ? 'is in use' : 'cannot be opened';
    throw new PacketryError(
      'SYSTEM_ERROR',
      `Port ${port} ${fault}.`,
      'Choose another with --port, or any free one with --port 0.',
      { cause: error },
    );
  }
  const address = server.address();
  return {
    origin: `${tls ? 'https' : 'http'}://${/^(0\.0\.0\.0|::)$/.test(host) ? LOOPBACK : host.replace(/.*:.*/, '[$&]')}:${typeof address === 'object' ? address?.port : port}`,
    serve(deployment, { folder, basePath }) {
      begin(
        getRequestListener(
          createApp(deployment, basePath).get('*', staticSite({ folder, basePath, deployment })).fetch,
        ),
      );
    },
    async close() {
      // Requests that are under way get a moment to end, so that a restart behind a load balancer fails none.
      const cutOff = setTimeout(() => server.closeAllConnections(), GRACE_MS);
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      await once(server.close(), 'close');
      clearTimeout(cutOff);
      clearInterval(sweep);
    },
  };
}
