import { createPrivateKey, createPublicKey, verify } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { calculateJwkThumbprint } from 'jose';
import { describe, expect, test } from 'vitest';
import { canonicalJson } from '../../../registry/base/digest.ts';
import { unreviewedReceipt } from '../../../registry/formats/stored/entry.ts';
import { Chain } from '../../../registry/ledger/chain.ts';
import { auditOf, Ledger } from '../../../registry/ledger/ledger.ts';
import { generateKeyPem, readSigningKey } from '../../../registry/ledger/signing.ts';
import { FolderStore } from '../../../registry/store/folder-store.ts';
import { LEDGER_PACK_KEY, ledgerKey } from '../../../registry/store/keys.ts';
import { readBytes } from '../../../registry/store/object-store.ts';
import { PROJECT, temporaryFolder } from '../../support/folders.ts';
import { sha256 } from '../../support/packets.ts';

const key = readSigningKey(generateKeyPem(), 'test');
const time = new Date('2026-01-01T00:00:00Z');
const receipt = unreviewedReceipt('local', 'Test.', null, time.toISOString());
const seller = (name) => ({
  kind: 'seller',
  name,
  seller: { display_name: name, github_ids: [] },
  git_object: null,
  receipt,
});
const rehash = (entry, signed) => ({ ...signed, entry, entry_sha256: sha256(canonicalJson(entry)) });

async function ledgerOf(sellers) {
  const folder = temporaryFolder();
  const store = new FolderStore(folder, { durable: false });
  const ledger = await Ledger.open(store);
  for (let n = 0; n < sellers; n++) await ledger.append(seller(`s${n}`), key, time);
  return { folder, store, ledger };
}

test('the test vector in the docs is what the code writes, and standard tools accept it', async () => {
  const docs = readFileSync(join(PROJECT, 'docs/ledger.md'), 'utf8');
  const documented = /```json\n(\{"entry":.*)\n```/.exec(docs)[1];
  const der = Buffer.concat([Buffer.from('302e020100300506032b657004220420', 'hex'), Buffer.alloc(32)]);
  const privateKey = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
  const zeroKey = readSigningKey(privateKey.export({ format: 'pem', type: 'pkcs8' }), 'test');
  expect(new Chain().sign({ kind: 'key', key: zeroKey.publicKey, statement: 'A test.' }, zeroKey, time)).toBe(
    documented,
  );

  const { entry, entry_sha256, signature } = JSON.parse(documented);
  const bytes = Buffer.from(JSON.stringify(entry));
  expect(sha256(bytes)).toBe(entry_sha256);
  expect(verify(null, bytes, createPublicKey(privateKey), Buffer.from(signature, 'base64url'))).toBe(true);
  expect(entry.key_id).toBe(await calculateJwkThumbprint(entry.key));
});

describe('tampering is noticed', () => {
  test.each([
    [
      'an edit',
      (signed) => ({ ...signed, entry: { ...signed.entry, name: 'x' } }),
      /Entry 3 .* does not match its hash/,
    ],
    ['an added field', (signed) => ({ ...signed, entry: { ...signed.entry, extra: 1 } }), /does not match its hash/],
    ['an edit with a new hash', (signed) => rehash({ ...signed.entry, name: 'x' }, signed), /Entry 3 .* not signed/],
    ['another link', (signed) => rehash({ ...signed.entry, previous_sha256: sha256('x') }, signed), /does not follow/],
    ['a later format', (signed) => rehash({ ...signed.entry, ledger_version: 2 }, signed), /later version of Packetry/],
    ['nonsense', () => 'nonsense', /cannot be read/],
  ])('%s', async (_, change, message) => {
    const { store, ledger } = await ledgerOf(3);
    await store.write(ledgerKey(3), Buffer.from(JSON.stringify(change(JSON.parse(ledger.chain.texts[2])))));
    await expect(Ledger.open(store)).rejects.toThrow(message);
  });

  test('a missing entry', async () => {
    const { folder, store } = await ledgerOf(3);
    rmSync(join(folder, ledgerKey(2)));
    await expect(Ledger.open(store)).rejects.toThrow('Entry 2 of the ledger is missing');
  });

  test('a key that brings itself in', async () => {
    const { store, ledger } = await ledgerOf(1);
    const intruder = readSigningKey(generateKeyPem(), 'test');
    await store.write(
      ledgerKey(3),
      Buffer.from(ledger.chain.sign({ kind: 'key', key: intruder.publicKey, statement: 'Mine.' }, intruder, time)),
    );
    await expect(Ledger.open(store)).rejects.toThrow('not signed');
  });
});

test('of two writers, one wins and the chain stays whole', async () => {
  const { store } = await ledgerOf(1);
  const writers = await Promise.all([Ledger.open(store), Ledger.open(store)]);
  const results = await Promise.allSettled(writers.map((ledger, n) => ledger.append(seller(`racer${n}`), key, time)));
  expect(results.map((result) => result.reason?.code ?? 'won').sort()).toEqual(['LEDGER_CONFLICT', 'won']);
  expect((await Ledger.audit(store)).length).toBe(3);
});

test('an earlier audit covers only the bytes that it saw', async () => {
  const { store, ledger } = await ledgerOf(4);
  const earlier = auditOf(ledger.chain.texts);
  await ledger.append(seller('late'), key, time);
  const { texts } = ledger.chain;
  expect((await Ledger.audit(store, earlier)).chain.texts).toEqual(texts);

  const withSignature = (place) =>
    texts[place].replace(/"signature":"[^"]+"/, `"signature":"${JSON.parse(texts[0]).signature}"`);
  for (const place of [2, texts.length - 1]) {
    await store.write(ledgerKey(place + 1), Buffer.from(withSignature(place)));
    await expect(Ledger.audit(store, earlier)).rejects.toThrow(`Entry ${place + 1} of the ledger is not signed`);
    await store.write(ledgerKey(place + 1), Buffer.from(texts[place]));
  }

  // Whoever can write the site's marker still cannot bring in an entry.
  const forged = texts.with(
    2,
    JSON.stringify(rehash({ ...JSON.parse(texts[2]).entry, name: 'x' }, JSON.parse(texts[2]))),
  );
  await store.write(ledgerKey(3), Buffer.from(forged[2]));
  await expect(Ledger.audit(store, auditOf(forged))).rejects.toThrow('Entry 3 of the ledger is not signed');
});

test('the pack spares reading old entries, and a forged one is passed over', async () => {
  const { store, ledger } = await ledgerOf(120);
  await ledger.savePack();
  await ledger.append(seller('late'), key, time);

  const read = store.read.bind(store);
  let reads = 0;
  store.read = (...args) => {
    reads++;
    return read(...args);
  };
  expect((await Ledger.open(store)).chain.texts).toEqual(ledger.chain.texts);
  expect(reads).toBe(3);

  const pack = (await readBytes(store, LEDGER_PACK_KEY)).toString();
  const entry = JSON.stringify({ ...JSON.parse(ledger.chain.texts[6]).entry, name: 'forged' });
  // The second gives the entry twice, and a parser takes the last.
  for (const forged of [
    pack.replace('"name":"s5"', '"name":"forged"'),
    pack.replace(ledger.chain.texts[6], (text) => text.replace(/}$/, `,"entry":${entry}}`)),
  ]) {
    await store.write(LEDGER_PACK_KEY, Buffer.from(forged));
    expect((await Ledger.open(store)).chain.texts).toEqual(ledger.chain.texts);
  }
});
