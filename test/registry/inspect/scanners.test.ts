import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { MIB } from '../../../registry/base/limits.ts';
import { inspect } from '../../support/inspect.ts';
import { realLookingKey, validate } from '../../support/packets.ts';

describe('secrets', () => {
  const pem = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
  test.each([
    ['AWS', realLookingKey('AKIA', 16)],
    ['GitHub', realLookingKey()],
    ['Stripe', realLookingKey('sk_live_', 24)],
    ['model provider', realLookingKey('sk-ant-', 60)],
    ['password', `postgres://admin:${realLookingKey('7', 12)}@db.acme.internal/x`],
    ['private key', pem],
    ['private key', JSON.stringify(pem)],
  ])('a real-looking %s secret is found on its line', async (label, secret) => {
    expect((await inspect('notes.md', `one\ntwo\nkey = ${secret}\n`)).findings).toMatchObject([
      { requirement: 'NO_SECRETS', severity: 'error', line: 3, message: expect.stringContaining(label) },
    ]);
  });

  test.each([
    'AKIAIOSFODNN7EXAMPLE',
    'sk-your-key-here',
    'postgres://user:password123@db.acme.internal',
    `postgres://me:${realLookingKey('7', 12)}@localhost`,
    `ghp_${'x'.repeat(36)}`,
    '-----BEGIN PRIVATE KEY-----\n...',
  ])('%s passes', async (text) => {
    expect((await inspect('notes.md', text)).findings).toEqual([]);
  });

  test('one that lies across two chunks is found once', async () => {
    const { findings } = await inspect('notes.txt', `${'\n'.repeat(MIB - 10)}${realLookingKey()}\nmore`);
    expect(findings).toMatchObject([{ line: MIB - 9 }]);
  });

  test('one in UTF-16 is found', async () => {
    expect((await inspect('notes.txt', Buffer.from(`\ufeff${realLookingKey()}`, 'utf16le'))).findings).toHaveLength(1);
  });

  test('it is never echoed: not in a preview, a profile, a name or a message', async () => {
    const key = realLookingKey();
    expect(JSON.stringify(await inspect('a.csv', `n,${key}\n1,${key}\n2,${key}\n`))).not.toContain(key.slice(4));
    for (const padding of ['', 'x '.repeat(25)]) {
      const { findings } = await validate({ set: { version: padding + key } });
      expect(findings.map((finding) => finding.requirement)).toContain('NO_SECRETS');
      expect(JSON.stringify(findings)).not.toContain(key.slice(4, 20));
    }
  });
});

describe('personal data', () => {
  test('is signalled by name or by values, and blocks nothing', async () => {
    const result = await inspect(
      'a.csv',
      'id,Date of Birth,contact,name\n1,1990-01-01,a@example.org,Chad\n2,1991-02-03,b@example.org,Peru\n',
    );
    expect(result.findings).toEqual([]);
    expect(result.scanner_signals).toEqual([
      { signal: 'BIRTH_DATE', file: 'a.csv', column: 'Date of Birth', basis: 'name' },
      { signal: 'EMAIL_ADDRESS', file: 'a.csv', column: 'contact', basis: 'values' },
    ]);
  });

  test('a long number is a card only if its check digit holds', async () => {
    const signals = async (number) =>
      (await inspect('a.csv', `n,ref\n1,${number}\n`)).scanner_signals.map(({ signal }) => signal);
    expect(await signals('4242424242424242')).toEqual(['PAYMENT_ACCOUNT']);
    expect(await signals('4242424242424243')).toEqual([]);
  });
});
