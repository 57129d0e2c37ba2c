import { randomBytes } from 'node:crypto';

type Kind =
  'org' | 'usr' | 'tok' | 'pol' | 'apr' | 'pur' | 'ent' | 'top' | 'txn' | 'whk' | 'evt' | 'ups' | 'sub' | 'msg' | 'req';

export function newId(kind: Kind): string {
  return `${kind}_${randomBytes(12).toString('hex')}`;
}

/** With 256 random bits, a plain SHA-256 is enough to store it by. */
export function newSecret(): string {
  return randomBytes(32).toString('hex');
}
