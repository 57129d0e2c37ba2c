import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openEmbedded } from '../../functions/platform/database/embedded.ts';

/** Creating a PGlite database takes seconds, so it is done once, and each test file copies it. */
export default async function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), 'packetry-test-'));
  await (await openEmbedded(join(folder, 'database'))).close();
  project.provide('databaseTemplate', join(folder, 'database'));
  return () => rmSync(folder, { recursive: true, force: true });
}
