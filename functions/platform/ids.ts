import { randomBytes, randomUUID } from 'node:crypto';

type Kind =
  'org' | 'usr' | 'tok' | 'pol' | 'apr' | 'pur' | 'ent' | 'top' | 'txn' | 'whk' | 'evt' | 'ups' | 'sub' | 'msg' | 'req';

/** A random id that begins with its kind. */
export function newId(kind: Kind): string {
  // Node keeps a stock of randomness for UUIDs, and these 24 of their digits are all random.
  const uuid = randomUUID();
  return `${kind}_${uuid.slice(0, 8)}${uuid.slice(9, 13)}${uuid.slice(24)}`;
}

/** With 256 random bits, a plain SHA-256 is enough to store it by. */
export function newSecret(): string {
  return randomBytes(32).toString('hex');
}
