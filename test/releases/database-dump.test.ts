import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { expect, test } from 'vitest';
import { PASSWORD, servedClient } from '../support/api-client.ts';
import { copyDatabase } from '../support/backend.ts';
import { packetry, startServer } from '../support/commands.ts';
import { temporaryFolder } from '../support/folders.ts';
import { StripeStandIn } from '../support/stripe-stand-in.ts';

// Each folder is a backup that one release made on PostgreSQL, and is never edited. In it, buyer@example.com put 6,000
// cents in the wallet, approved an agent's order of acme/paid, had acme/cheap refunded, and has a webhook.
const BACKUPS = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

async function restore(backup, dump) {
  const root = temporaryFolder();
  cpSync(join(backup, 'registry'), root, { recursive: true });
  cpSync(join(backup, 'store'), join(root, '.packetry/store'), { recursive: true });
  const database = await PGlite.create(copyDatabase(join(root, '.packetry/database')));
  await database.exec(`drop schema public, drizzle cascade; create schema public; ${dump}`);
  // The webhook's deliveries must not fall due, since no test may leave this machine.
  await database.exec(`update public.webhook_deliveries set send_at = '2999-01-01'`);
  await database.close();
  return root;
}

test.each(BACKUPS)('a backup of %s migrates with every row, and its buyer has what it had', async (version) => {
  const backup = join(import.meta.dirname, version);
  const dump = readFileSync(join(backup, 'database.sql'), 'utf8');
  const root = await restore(backup, dump);
  const env = { ...(await StripeStandIn.start()).env, PACKETRY_SITE_URL: 'http://127.0.0.1:4321' };
  expect(await packetry(['admin', 'books'], { cwd: root, env })).toMatchObject({ status: 0 });

  const database = await PGlite.create(join(root, '.packetry/database'));
  const rows = [...dump.matchAll(/^INSERT INTO (public\.\w+)/gm)].map(([, table]) => table);
  for (const table of new Set(rows)) {
    const dumped = rows.filter((name) => name === table);
    expect((await database.query(`select from ${table}`)).rows, table).toHaveLength(dumped.length);
  }
  await database.close();

  expect(await packetry(['build'], { cwd: root, env })).toMatchObject({ status: 0 });
  const { url } = await startServer(['serve'], { cwd: root, env });
  const api = servedClient(root, url);
  const login = await api.as().must('POST /v1/auth/login', { email: 'buyer@example.com', password: PASSWORD });
  const { must } = api.as(login.token);
  expect(await must('GET /v1/wallet')).toMatchObject({ balance_cents: 1000 });
  expect((await must('GET /v1/approvals')).approvals).toMatchObject([{ status: 'USED' }]);
  const [webhook] = (await must('GET /v1/webhooks')).webhooks;
  const { deliveries } = await must(`GET /v1/webhooks/${webhook.id}/deliveries`);
  expect(deliveries.map(({ status }) => status)).toEqual(Array(5).fill('PENDING'));
  const { purchases } = await must('GET /v1/purchases');
  expect(purchases).toMatchObject([{ status: 'REFUNDED' }, { status: 'COMPLETED', policies: [{ name: 'Limits' }] }]);
  const { assets } = await must(`GET /v1/entitlements/${purchases[1].entitlement_id}/packet-bundle`);
  expect(await (await fetch(assets[0].url)).text()).toBe('code,name\n1,secret recipe\n');
});
