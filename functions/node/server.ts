import { once } from 'node:events';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { PacketryError, systemCode } from '../../registry/errors.ts';
import { createApp } from '../app.ts';
import type { Services } from '../services.ts';
import { staticSite } from './static-site.ts';

const LOOPBACK = '127.0.0.1';

export interface SiteServer {
  origin: string;
  /** Until this is called, requests wait. So a site can be built for the port that was really given. */
  serve(services: Services, site: { folder: string; basePath: string }): void;
  close(): Promise<void>;
}

/** Takes a port on loopback. Port 0 takes any free one. */
export async function listen(port: number): Promise<SiteServer> {
  let begin: (listener: ReturnType<typeof getRequestListener>) => void;
  const ready = new Promise<ReturnType<typeof getRequestListener>>((resolve) => {
    begin = resolve;
  });
  const server = createServer(async (request, response) => (await ready)(request, response));
  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (error) {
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
    origin: `http://${LOOPBACK}:${typeof address === 'object' ? address?.port : port}`,
    serve(services, { folder, basePath }) {
      begin(
        getRequestListener(createApp(services, basePath).get('*', staticSite(folder, basePath)).fetch, {
          overrideGlobalObjects: false,
        }),
      );
    },
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
