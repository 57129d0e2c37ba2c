import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { getMimeType } from 'hono/utils/mime';
import { atEnd } from './folders.ts';

/** The plainest of hosts: a path is a file, or a folder with an index.html, and nothing else is answered. `intercept` may answer first. */
export async function staticHost(folder, intercept = () => false) {
  const server = createServer(async (request, response) => {
    const path = decodeURIComponent(new URL(request.url, 'http://host').pathname).replace(/\/$/, '/index.html');
    const body = await readFile(join(folder, path)).catch(() => undefined);
    if (await intercept(request, response, body)) return;
    response.writeHead(body ? 200 : 404, { 'Content-Type': getMimeType(path) ?? 'application/octet-stream' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
