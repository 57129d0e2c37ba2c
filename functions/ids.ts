import { randomBytes } from 'node:crypto';

export function newId(kind: 'org' | 'usr' | 'tok' | 'pur' | 'ent' | 'ups' | 'sub' | 'msg' | 'req'): string {
  return `${kind}_${randomBytes(12).toString('hex')}`;
}

/** With 256 random bits, a plain SHA-256 is enough to store it by. */
export function newSecret(): string {
  return randomBytes(32).toString('hex');
}
