import type { Scope } from '../registry/formats/api/words.ts';

export const SCOPE_MEANINGS: Readonly<Record<Scope, string>> = {
  read: 'See your purchases and library',
  purchase: 'Get packets, and pay from your wallet',
  download: 'Download from your library',
  sell: 'Act for you as a seller',
};
