import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { hashPassword } from '../../../functions/identity/accounts/passwords.ts';
import { MIB } from '../../../registry/base/limits.ts';
import { PASSWORD } from '../../support/api-client.ts';
import { start } from '../../support/commands.ts';
import { PROJECT } from '../../support/folders.ts';
import { TestShop } from '../../support/test-shop.ts';

const shop = new TestShop();

beforeAll(() => shop.open());

test('60 passwords at once are hashed in little memory', async () => {
  const module = pathToFileURL(join(PROJECT, 'lib/functions/identity/accounts/passwords.js'));
  const script = `
    const { hashPassword } = await import(${JSON.stringify(module)});
    console.log(new Set(await Promise.all(Array(60).fill('a passphrase').map(hashPassword))).size);`;
  const report = pathToFileURL(join(PROJECT, 'test/support/report-memory.js')).href;
  const { stdout, stderr } = await start(process.execPath, ['--import', report, '--input-type=module', '-e', script], {
    env: { FORCE_COLOR: '0' },
  }).ended;
  expect(stdout).toBe('60\n');
  expect(Number(stderr)).toBeLessThan(400 * MIB);
});

test('a login that finds the queue full is told to wait, and that is not counted as a wrong password', async () => {
  const { email } = await shop.signUp();
  const logIn = () => shop.as().call('POST /v1/auth/login', { email, password: PASSWORD });
  let isCrowded = true;
  async function holdPlace() {
    while (isCrowded) await hashPassword(PASSWORD);
  }
  const crowd = Promise.all(Array.from({ length: 101 }, holdPlace));
  const refused = await Promise.all(Array.from({ length: 11 }, logIn));
  isCrowded = false;
  await crowd;
  expect(refused.map(({ status, headers }) => [status, headers.get('Retry-After')])).toEqual(
    Array(11).fill([429, '5']),
  );
  expect((await logIn()).status).toBe(200);
});
