import {
  changeOrganization,
  type OrganizationView,
  refundPurchase,
  showOrganization,
} from '../../../functions/entries/admin.ts';
import { runJobs } from '../../../functions/entries/run-jobs.ts';
import { balances } from '../../../functions/money/books/books.ts';
import type { Market } from '../../../functions/platform/services.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { count, formatPrice, nearest } from '../../../registry/base/phrases.ts';
import type { PurchaseView } from '../../../registry/formats/api/buyer-views.ts';
import { BUYER_TIERS } from '../../../registry/formats/vocabularies.ts';
import type { Outcome } from '../../terminal/command.ts';
import { columns, plain } from '../../terminal/layout.ts';
import { ADMIN_ACTIONS } from './admin-actions.ts';

/** It is made from the command's words alone, so that a server can make it too. */
export type Operation = (market: Market) => Promise<Outcome>;

function accountLine({ org_id, org_name, email, status, verification_tier }: OrganizationView): string {
  return `${org_id} (${plain(org_name)}, ${email ?? 'no user'}) is ${status}, with the tier ${verification_tier}.`;
}

function purchaseRow({ id, listing_id, version, commercial_terms, status }: PurchaseView): string[] {
  return [id, `${listing_id} ${version}`, formatPrice(commercial_terms.buyer_total_cents), status];
}

function changing(org: string, changes: (market: Market) => Parameters<typeof changeOrganization>[2]): Operation {
  return async (market) => {
    const data = await changeOrganization(market, org, changes(market));
    return { data, text: accountLine(data.organization) };
  };
}

const ACTIONS: Record<keyof typeof ADMIN_ACTIONS, (first: string, second: string) => Operation> = {
  show: (org) => async (market) => {
    const data = await showOrganization(market, org);
    const wallet = `Its wallet holds ${formatPrice(data.wallet_balance_cents)}.`;
    return {
      data,
      text: [accountLine(data.organization), wallet, ...columns(data.purchases.map(purchaseRow))].join('\n'),
    };
  },
  suspend: (org) => changing(org, ({ clock }) => ({ suspendedAt: clock() })),
  reinstate: (org) => changing(org, () => ({ suspendedAt: null })),
  tier(org, typed) {
    const tier = BUYER_TIERS.find((known) => known === typed.toUpperCase());
    if (!tier)
      throw new PacketryError('USAGE_ERROR', `There is no tier "${typed}".`, `Write ${BUYER_TIERS.join(' or ')}.`);
    return changing(org, () => ({ tier }));
  },
  refund: (id) => async (market) => {
    const data = await refundPurchase(market, id);
    const { status, returned_cents } = data.purchase;
    return {
      data,
      text: `${id} is ${status}, with ${formatPrice(returned_cents)} returned. \`packetry jobs\` takes back any share that the seller has had.`,
    };
  },
  books:
    () =>
    async ({ db }) => {
      const totals = await balances(db);
      const rows = Object.entries(totals).map(([account, cents]) => [
        account.replaceAll('_', ' '),
        formatPrice(cents).padStart(14),
      ]);
      return { data: { balances_cents: totals }, text: columns(rows).join('\n') };
    },
};

const jobs: Operation = async (market) => {
  const faults: string[] = [];
  const data = await runJobs({
    ...market,
    log: (entry) =>
      entry.level === 'error' ? void faults.push(plain(`${entry.id}: ${entry.message}`)) : market.log(entry),
  });
  const summary = `Settled ${count(data.purchases_settled, 'purchase')} and ${count(data.top_ups_settled, 'top-up')}, made ${count(data.transfers, 'transfer')} and ${count(data.reversals, 'reversal')}, sent ${count(data.mails_sent, 'mail')} and ${count(data.webhooks_sent, 'webhook')}, and cleared ${count(data.uploads_cleared, 'upload')}.`;
  const error = new PacketryError(
    'JOBS_FAILED',
    `${count(data.failures, 'job')} failed.`,
    'A later run tries each again.',
    { details: { faults } },
  );
  const failed = data.failures > 0 ? [`${error.message} ${error.fix}`] : [];
  return { data, text: [...faults, summary, ...failed].join('\n'), ...(data.failures > 0 && { error }) };
};

/** `words` begin with the command's name. */
export function parseOperation([command, action = '', ...values]: readonly string[]): Operation {
  if (command === 'jobs') return jobs;
  const isAction = (word: string): word is keyof typeof ACTIONS => Object.hasOwn(ACTIONS, word);
  if (!isAction(action)) {
    const meant = nearest(action, Object.keys(ACTIONS));
    throw new PacketryError(
      'USAGE_ERROR',
      `There is no action "${action}".`,
      meant ? `Did you mean ${meant}?` : 'See `packetry admin --help`.',
    );
  }
  const wanted = ADMIN_ACTIONS[action].values;
  if (values.length !== wanted.length) {
    throw new PacketryError(
      'USAGE_ERROR',
      `${action} takes ${count(wanted.length, 'value')}.`,
      `Write \`${['packetry admin', action, ...wanted].join(' ')}\`.`,
    );
  }
  const [first = '', second = ''] = values.map((value) => value.trim());
  return ACTIONS[action](first, second);
}
