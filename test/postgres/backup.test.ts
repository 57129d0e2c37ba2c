import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateKeyPem } from '../../registry/ledger/signing.ts';
import { servedClient } from '../support/api-client.ts';
import { copyDatabase, newDatabaseUrl } from '../support/backend.ts';
import { startServer } from '../support/commands.ts';
import { PROJECT, temporaryFolder } from '../support/folders.ts';
import { PAID_TABLE, shopRegistry, WALLET } from '../support/test-shop.ts';

const [BACK_UP, RESTORE] = [
  ...readFileSync(join(PROJECT, 'docs/backups.md'), 'utf8').matchAll(/```sh\n(.*?)```/gs),
].map(([, script]) => script);

async function serve(registry) {
  const server = await startServer(['serve'], { cwd: registry.skipBuild().root, env: registry.env });
  return { ...server, client: servedClient(registry.root, server.url) };
}

/** A registry that has sold something, with its server still running. */
async function trading(registry) {
  await registry.commit().release();
  const server = await serve(registry);
  const person = await server.client.signUp();
  const { id } = await person.must('POST /v1/wallet/top-up', { amount_cents: 6000 });
  await person.must(`POST /v1/sandbox/top-ups/${id}/pay`);
  const agent = await server.client.agentFor(person, { total_budget_cents: 5500 });
  const { entitlement_id } = (await agent.order('paid', WALLET)).data;

  /** On what was restored, the same token has what it had, and the same key can release. */
  async function expectRestored() {
    const { must } = (await serve(registry)).client.as(agent.token);
    expect(await must('GET /v1/agent/budget')).toMatchObject({ remaining_cents: 500, wallet_balance_cents: 1000 });
    const { assets } = await must(`GET /v1/entitlements/${entitlement_id}/packet-bundle`);
    expect(await (await fetch(assets[0].url)).text()).toBe(PAID_TABLE);
    expect(await registry.packet('later').commit().release()).toEqual({
      released: [{ name: 'acme/later', version: '1.0.0' }],
      held: [],
    });
  }
  return { server, expectRestored };
}

test('the documented commands back a running registry up, and restore it to an empty database and store', async () => {
  const [registry, cwd] = [shopRegistry(), temporaryFolder()];
  const newPlaces = async () => ({
    DATABASE_URL: await newDatabaseUrl(),
    PACKETRY_STORE: join(temporaryFolder(), 'store'),
  });
  const run = (script) =>
    execFileSync('bash', ['--norc', '-euc', script], { cwd, env: { ...process.env, ...registry.env } });
  Object.assign(registry.env, await newPlaces(), { PACKETRY_SIGNING_KEY: generateKeyPem() });
  const { server, expectRestored } = await trading(registry);
  run(BACK_UP);
  await server.stop('SIGKILL');
  rmSync(registry.env.PACKETRY_STORE, { recursive: true });
  Object.assign(registry.env, await newPlaces());
  run(RESTORE);
  await expectRestored();
});

test('with the defaults, a copy of .packetry is a backup', async () => {
  const registry = shopRegistry();
  const [state, copy] = [join(registry.root, '.packetry'), temporaryFolder()];
  copyDatabase(join(state, 'database'));
  const { server, expectRestored } = await trading(registry);
  await server.stop();
  cpSync(state, copy, { recursive: true });
  rmSync(state, { recursive: true });
  cpSync(copy, state, { recursive: true });
  await expectRestored();
});
