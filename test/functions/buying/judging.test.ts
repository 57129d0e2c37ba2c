import { describe, expect, test } from 'vitest';
import { judgeSpending } from '../../../functions/buying/policies/judge-spending.ts';
import { readFunctionSettings } from '../../../functions/entries/settings.ts';
import { isPublicAddress, targetFault } from '../../../functions/webhooks/public-target.ts';

describe('a policy', () => {
  const NONE = {
    max_per_purchase_cents: null,
    daily_limit_cents: null,
    monthly_limit_cents: null,
    total_budget_cents: null,
    require_approval_above_cents: null,
    seller_allowlist: [],
    blocked_types: [],
    required_rights: { training_allowed: false, redistribution_allowed: false, license_families: [] },
  };
  const rights = (required) => ({ required_rights: { ...NONE.required_rights, ...required } });
  const WANTED = {
    seller: 'acme',
    type: 'skill',
    totalCents: 500,
    rights_block: { training_allowed: true, redistribution_allowed: false, license: { family: 'MIT' } },
  };

  test.each([
    [{}, {}, []],
    [{ max_per_purchase_cents: 500, require_approval_above_cents: 500 }, {}, []],
    [{ max_per_purchase_cents: 499 }, {}, ['max_per_purchase_cents']],
    [{ require_approval_above_cents: 0 }, {}, ['require_approval_above_cents']],
    [{ daily_limit_cents: 600, monthly_limit_cents: 700, total_budget_cents: 800 }, {}, []],
    [{ daily_limit_cents: 599, monthly_limit_cents: 700 }, {}, ['daily_limit_cents']],
    [{ monthly_limit_cents: 699, total_budget_cents: 799 }, {}, ['monthly_limit_cents', 'total_budget_cents']],
    [{ daily_limit_cents: 0, max_per_purchase_cents: 0, require_approval_above_cents: 0 }, { totalCents: 0 }, []],
    [{ seller_allowlist: ['acme', 'other'], blocked_types: ['plugin'] }, {}, []],
    [{ seller_allowlist: ['acme-data'] }, { totalCents: 0 }, ['seller_allowlist']],
    [{ blocked_types: ['skill'] }, { totalCents: 0 }, ['blocked_types']],
    [rights({ training_allowed: true, license_families: ['CC0', 'MIT'] }), {}, []],
    [rights({ redistribution_allowed: true }), {}, ['required_rights']],
    [rights({ license_families: ['CC0'] }), {}, ['required_rights']],
    [
      rights({ training_allowed: true, license_families: ['MIT'] }),
      { rights_block: { license: {} } },
      ['required_rights', 'required_rights'],
    ],
  ])('of %j, with %j, finds %j', (rules, wanted, broken) => {
    const allowance = {
      policy: { id: 'pol_1', rules: { ...NONE, ...rules } },
      spent: { day: 100, month: 200, total: 300 },
    };
    expect(judgeSpending([allowance], { ...WANTED, ...wanted }).map(({ rule }) => rule)).toEqual(broken);
  });
});

// These are text for pure functions. Nothing connects to any of them.
describe("a webhook's target", () => {
  const PRIVATE =
    `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.255.254 169.254.169.254 172.16.0.1 172.31.255.255
    192.0.0.8 192.0.2.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 ::ffff:127.0.0.1 ::ffff:8.8.8.8 ::10.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2001::1 2001:db8::1 2002:a00:1:: fc00::1
    fd00:ec2::254 fe80::1 fec0::1 ff02::1 not-an-address`.split(/\s+/);

  test('is public only at an address of the open internet', () => {
    expect(PRIVATE.filter(isPublicAddress)).toEqual([]);
    expect(['8.8.8.8', '172.32.0.1', '100.128.0.1', '2606:4700::1111'].filter(isPublicAddress)).toHaveLength(4);
  });

  test.each([
    ['https://hooks.example.com/a?b=c', undefined],
    ['HTTPS://Hooks.Example.com.:8443', undefined],
    ['https://[2606:4700::1111]/', undefined],
    ['hooks.example.com', 'Write an address'],
    ['http://hooks.example.com', 'https://'],
    ['file:///etc/passwd', 'https://'],
    ['https://user:secret@hooks.example.com', 'user and password'],
    ...`localhost LOCALHOST. a.localhost printer.local db.internal. intranet 127.1 2130706433 0x7f.0.0.1 017700000001
      ①②⑦.0.0.1 [::1] [::ffff:7f00:1] 10.0.0.1:443`
      .split(/\s+/)
      .map((host) => [`https://${host}/`, 'public internet']),
  ])('%s: %s', (url, fault) => {
    expect(targetFault(url)).toEqual(fault && expect.stringContaining(fault));
  });
});

describe("x402's settings", () => {
  const ON = {
    PACKETRY_X402_FACILITATOR_URL: 'https://facilitator.example.com',
    PACKETRY_X402_PAY_TO: `0x${'a'.repeat(40)}`,
  };
  const stripe = (mode) => ({
    STRIPE_SECRET_KEY: `sk_${mode}_x`,
    STRIPE_PUBLISHABLE_KEY: `pk_${mode}_x`,
    STRIPE_WEBHOOK_SECRET: 'whsec_x',
  });

  test('take real USDC only where Stripe takes real money', () => {
    const networks = [{}, stripe('test'), stripe('live')].map(
      (env) => readFunctionSettings({ ...env, ...ON }).x402.network.name,
    );
    expect([readFunctionSettings({}).x402, ...networks]).toEqual([undefined, 'base-sepolia', 'base-sepolia', 'base']);
  });

  test.each([
    [{ PACKETRY_X402_PAY_TO: '' }, 'only partly set up'],
    [{ PACKETRY_X402_PAY_TO: '0x123' }, 'PACKETRY_X402_PAY_TO cannot be used'],
    [{ PACKETRY_X402_PAY_TO: `0x${'0'.repeat(40)}` }, 'PACKETRY_X402_PAY_TO cannot be used'],
    [{ PACKETRY_X402_FACILITATOR_URL: 'http://facilitator.example.com' }, 'FACILITATOR_URL cannot be used'],
    [{ PACKETRY_X402_RPC_URL: 'http://127.0.0.1.example.com' }, 'RPC_URL cannot be used'],
  ])('refuse %j', (env, message) => {
    expect(() => readFunctionSettings({ ...ON, ...env })).toThrow(message);
  });
});
