import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { inBatches } from '../../../functions/platform/log.ts';

test('the lines of one turn of the event loop are written together, as soon as it ends', async () => {
  const written = [];
  const write = inBatches((lines) => written.push(lines));
  write('first');
  write('second');
  await nextTurn();
  write('third');
  await nextTurn();
  expect(written).toEqual(['first\nsecond', 'third']);
});
