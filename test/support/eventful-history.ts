import { Ledger } from '../../registry/ledger/ledger.ts';
import { TABLE } from './packets.ts';
import { TestRegistry } from './test-registry.ts';

/** One run of this makes every kind of write: keys, settings, a takedown, a seller, assets, records and the bookmark. */
export function eventfulHistory() {
  return new TestRegistry({ takedowns: [{ name: 'acme/codes', version: '1.0.0', reason: 'Order.' }] })
    .packet('codes')
    .commit()
    .packet('codes', { version: '1.1.0' }, { 'data.csv': `${TABLE}PE,Peru\n` })
    .commit()
    .packet('codes', { version: '1.1.0', title: 'New title' }, { 'data.csv': `${TABLE}PE,Peru\n` })
    .packet('held', { version: 'none' })
    .commit();
}

/** The verified ledger, without what depends on the time of day. */
export async function ledgerContents(store) {
  return (await Ledger.audit(store)).chain.texts.map((text) => ({
    ...JSON.parse(text).entry,
    time: undefined,
    previous_sha256: undefined,
  }));
}
