import { beforeAll, describe, expect, test } from 'vitest';
import { lostFromOpenApi, lostFromRuns } from './losses.ts';
import { PRESENT, RELEASED } from './program.ts';
import { goShopping } from './story/customer.ts';
import { Operator, signUpSeller } from './story/operator.ts';

/** What an operator does at a running registry. A feature with commands for operators adds its chapter. */
const RUNNING = [
  {
    name: 'running',
    since: '0.1.0',
    async play(operator, { seller }) {
      await operator.run('jobs');
      await operator.run('admin', 'books');
      await operator.run('admin', 'tier', seller.id, 'verified');
      await operator.run('admin', 'show', seller.email);
      await operator.exits(1, 'admin', 'refund', 'pur_0');
      await operator.run('doctor');
    },
  },
];

/** The whole story, with one version as the operator's command, the server and the buyer's command. */
async function tellStory(program) {
  const operator = await Operator.withHistory(program);
  const api = await operator.serve();
  const seller = await signUpSeller(operator, api);
  const customer = await goShopping(program, operator, api);
  await operator.play(RUNNING, operator, { seller });
  return { operator, api, customer };
}

let present;
beforeAll(async () => {
  present = await tellStory(PRESENT);
});

describe.each(RELEASED)('$version', (released) => {
  let old;
  beforeAll(async () => {
    old = await tellStory(released);
  });

  test('its command searches, shows, buys, installs, updates and verifies at the present server', async () => {
    const customer = await goShopping(released, present.operator, present.api);
    expect(lostFromRuns(old.customer.runs, customer.runs)).toEqual([]);
  });

  test('its commands still give every exit code and JSON field', () => {
    const oldRuns = { ...old.operator.runs, ...old.customer.runs };
    expect(new Set(Object.values(oldRuns).map(({ status }) => status))).toEqual(new Set([0, 1, 2]));
    expect(lostFromRuns(oldRuns, { ...present.operator.runs, ...present.customer.runs })).toEqual([]);
  });

  test('its routes still take every request, and give every status and field', async () => {
    const oldDocument = await old.api.describe();
    expect(oldDocument.paths).toHaveProperty(['/v1/purchases', 'post']);
    expect(lostFromOpenApi(oldDocument, await present.api.describe())).toEqual([]);
  });
});
