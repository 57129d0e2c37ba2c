import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { temporaryFolder, writeFiles } from '../../support/folders.ts';
import { Shell } from '../program.ts';
import { payByCard } from './operator.ts';
import { SECRET_TABLE, skillText, table } from './packets.ts';

/** A buyer with a project folder, whose command points at one registry. */
export class Customer extends Shell {
  constructor(program, url) {
    const home = temporaryFolder();
    const env = {
      HOME: home,
      XDG_CONFIG_HOME: join(home, '.config'),
      XDG_STATE_HOME: join(home, '.state'),
      PACKETRY_URL: url,
    };
    super(program, join(home, 'project'), env);
    mkdirSync(join(this.cwd, '.claude'), { recursive: true });
  }

  read(...path) {
    return readFileSync(join(this.cwd, ...path), 'utf8');
  }
}

/** Has a new customer do all that `program` can at a running registry. */
export async function goShopping(program, operator, api) {
  const customer = new Customer(program, operator.url);
  await customer.play(SHOPPING, customer, { operator, api });
  return customer;
}

const namesOf = (items) => items.map(({ name }) => name);

/** What a buyer does with the command, in order. A feature that buyers use adds its chapter. */
const SHOPPING = [
  {
    name: 'looking',
    since: '0.1.0',
    async play(customer) {
      expect(namesOf((await customer.run('search', 'recipes')).listings)).toEqual(['acme/recipes']);
      expect(namesOf((await customer.run('search', '--type', 'skill', '--free')).listings)).toContain('acme/helper');
      expect(await customer.run('show', 'acme/maps')).toMatchObject({ version: '1.0.0', price_cents: 900 });
      expect((await customer.run('show', 'acme/helper@~1.0')).release.version).toBe('1.0.0');
      await customer.run('show', 'acme/tool');
      await customer.exits(1, 'show', 'acme/missing');
      expect((await customer.run('auth', '--status')).authenticated).toBe(false);
    },
  },
  {
    name: 'installing',
    since: '0.1.0',
    async play(customer) {
      await customer.run('install', 'acme/tool', '--preflight');
      await customer.run('install', 'acme/tool');
      const places = await customer.run('install', 'acme/places');
      expect(customer.read(places.install_path, 'data.csv')).toBe(table(40));
      await customer.exits(1, 'install', 'acme/unlawful');

      const helper = await customer.run('install', 'acme/helper@1.0.0');
      expect(await customer.run('update')).toMatchObject({
        updated: [{ name: 'acme/helper', from: '1.0.0', to: '1.1.0' }],
        skipped: [{ name: 'acme/helper', version: '2.0.0' }],
      });
      expect(customer.read(helper.install_path, 'SKILL.md')).toBe(skillText('1.1.0'));
    },
  },
  {
    name: 'buying',
    since: '0.1.0',
    async play(customer, { operator, api }) {
      const person = await api.signUp();
      await payByCard(operator, api, await person.must('POST /v1/wallet/top-up', { amount_cents: 5000 }));
      customer.env.PACKETRY_TOKEN = (await api.agentFor(person, { max_per_purchase_cents: 1000 })).token;
      expect(await customer.run('buy', 'acme/rivers', '--auto')).toMatchObject({ amount_cents: 500 });

      const { data } = await customer.exits(2, 'install', 'acme/recipes', '--auto-buy');
      await person.must(`POST /v1/approvals/${data.approval_id}/approve`);
      const recipes = await customer.run('install', 'acme/recipes', '--auto-buy');
      expect(customer.read(recipes.install_path, 'data.csv')).toBe(SECRET_TABLE);
      expect((await person.must('GET /v1/wallet')).balance_cents).toBe(500);

      await customer.exits(2, 'buy', 'acme/roads');
    },
  },
  {
    name: 'verifying',
    since: '0.1.0',
    async play(customer) {
      const { packets } = await customer.run('ls');
      expect(namesOf((await customer.run('verify')).packets)).toEqual(namesOf(packets));

      const { install_path } = packets.find(({ name }) => name === 'acme/places');
      writeFiles(join(customer.cwd, install_path), { 'data.csv': 'Changed.' });
      await customer.exits(1, 'verify');
      await customer.run('uninstall', 'acme/places', '--force');
    },
  },
];
