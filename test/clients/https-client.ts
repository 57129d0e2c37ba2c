import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { servedClient } from '../support/api-client.ts';

/** A client of `dev --https` that trusts its certificate, which `fetch` cannot be told to once a process has started. */
export function httpsClient(root, url, certificate) {
  return Object.assign(servedClient(root, url), {
    async send(path, { body, ...init } = {}) {
      const [response] = await once(
        request(url + path, { ...init, ca: readFileSync(certificate) }).end(body),
        'response',
      );
      return new Response(await buffer(response), { status: response.statusCode, headers: response.headers });
    },
  });
}
