import { expect, test } from 'vitest';
import { formatBytes } from '../../../registry/base/phrases.ts';

test('a size is rounded before its unit is chosen', () => {
  expect([1, 999, 999_400, 999_600, 999_600_000].map(formatBytes)).toEqual([
    '1 byte',
    '999 bytes',
    '999 kB',
    '1 MB',
    '1 GB',
  ]);
});
