import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { describe, expect, test } from 'vitest';
import { openEmbedded } from '../../functions/platform/database/embedded.ts';
import { PASSWORD, servedClient } from '../support/api-client.ts';
import { copyDatabase } from '../support/backend.ts';
import { Buyer, StaticShop } from '../support/buyer.ts';
import { startServer } from '../support/commands.ts';
import { SKILL_TEXT } from '../support/packets.ts';
import { StripeStandIn } from '../support/stripe-stand-in.ts';
import { PAID_TABLE } from '../support/test-market.ts';

// Each folder is what one release of Packetry stored, and is never edited. In it, buyer@example.com put 6,000 cents in
// the wallet, approved an agent's order of acme/paid, had acme/cheap refunded, and installed acme/helper.
const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

describe.each(RELEASES)('what %s stored', (release) => {
  const read = (name) => readFileSync(join(import.meta.dirname, release, name), 'utf8');

  function restoredRegistry() {
    const registry = new StaticShop();
    cpSync(join(import.meta.dirname, release, 'registry'), registry.root, { recursive: true });
    cpSync(join(import.meta.dirname, release, 'store'), join(registry.root, '.packetry/store'), { recursive: true });
    return registry;
  }

  test('its manifests pass, and give the releases that its ledger has', async () => {
    const registry = restoredRegistry();
    const { packets } = (await registry.commit().run('validate')).data;
    expect(packets).toHaveLength(3);
    for (const { name, version, validation_status, manifest_sha256 } of packets) {
      expect(validation_status).toMatch(/^PASSED/);
      expect(await registry.listing(name.replace('/', '--'))).toMatchObject({
        version,
        packet_bundle: { manifest_sha256 },
      });
    }
  });

  test('its lock file installs from its ledger, and stays as it is', async () => {
    const { url } = await restoredRegistry().host();
    const lock = read('packetry.lock.json').replaceAll('https://packets.example.com', url);
    const buyer = new Buyer(url, { 'packetry.lock.json': lock });
    expect(await buyer.json('install')).toMatchObject({ ok: true });
    expect(await buyer.json('verify')).toMatchObject({ ok: true });
    expect([buyer.read('.cursor/skills/helper/SKILL.md'), buyer.lock]).toEqual([SKILL_TEXT, JSON.parse(lock)]);
  });

  test('its database migrates with every row, and its buyer has what it had', async () => {
    const registry = restoredRegistry();
    const [dump, folder] = [read('database.sql'), copyDatabase(join(registry.root, '.packetry/database'))];
    const client = await PGlite.create(folder);
    await client.exec(`drop schema public, drizzle cascade; create schema public; ${dump}`);
    await client.close();
    const { db, close } = await openEmbedded(folder);
    const rows = [...dump.matchAll(/^INSERT INTO (public\.\w+)/gm)].map(([, table]) => table);
    for (const table of new Set(rows))
      expect((await db.execute(`select from ${table}`)).rows, table).toHaveLength(
        rows.filter((name) => name === table).length,
      );
    // Their deliveries are still due, and no test may leave this machine.
    await db.execute('delete from webhooks');
    await close();

    const { env } = await StripeStandIn.start();
    const { url } = await startServer(['serve'], { cwd: registry.skipBuild().root, env });
    const api = servedClient(registry.root, url);
    const login = await api.as().must('POST /v1/auth/login', { email: 'buyer@example.com', password: PASSWORD });
    const { must } = api.as(login.token);
    expect(await must('GET /v1/wallet')).toMatchObject({ balance_cents: 1000 });
    expect((await must('GET /v1/approvals')).approvals).toMatchObject([{ status: 'USED' }]);
    const { purchases } = await must('GET /v1/purchases');
    expect(purchases).toMatchObject([{ status: 'REFUNDED' }, { status: 'COMPLETED', policies: [{ name: 'Limits' }] }]);
    const { assets } = await must(`GET /v1/entitlements/${purchases[1].entitlement_id}/packet-bundle`);
    expect(await (await fetch(assets[0].url)).text()).toBe(PAID_TABLE);
  });
});
