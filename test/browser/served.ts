import { join } from 'node:path';
import { expect } from 'vitest';
import { servedClient } from '../support/api-client.ts';
import { copyDatabase } from '../support/backend.ts';
import { startServer } from '../support/commands.ts';
import { readFiles } from '../support/folders.ts';

/** Releases, builds and serves a registry, as its operator would. */
export async function served(registry) {
  expect((await registry.commit().release()).held).toEqual([]);
  await registry.run('build');
  copyDatabase(join(registry.root, '.packetry/database'));
  const { url } = await startServer(['serve'], { cwd: registry.root, env: registry.env });
  return { url, client: servedClient(registry.root, url) };
}

/** The link in the last mail to an address. */
export function mailedLink(root, email) {
  const mails = [...readFiles(join(root, '.packetry/outbox')).values()].map(String);
  return /^http\S+$/m.exec(mails.findLast((text) => text.includes(email)))[0];
}
