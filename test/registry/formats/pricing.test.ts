import { expect, test } from 'vitest';
import { GB, MIB } from '../../../registry/base/limits.ts';
import { commercialTerms } from '../../../registry/formats/pricing.ts';

test.each([
  [5000, 1, 2500, 5175, 3750],
  [99, 100 * MIB, 1000, 131, 90],
  [99, 100 * MIB + 1, 1000, 146, 90],
  [99, 100 * MIB + GB + 1, 1000, 161, 90],
  [0, 5 * GB, 1000, 0, 0],
])('%i cents for %i bytes at %i bps: the buyer pays %i and the seller gets %i', (price, size, bps, buyer, seller) => {
  expect(commercialTerms(price, size, bps)).toMatchObject({ buyer_total_cents: buyer, seller_net_cents: seller });
});
