import {
  amendOrganization,
  type OrganizationView,
  refundById,
  showOrganization,
} from '../../../functions/entries/admin.ts';
import type { AllDeps } from '../../../functions/entries/deployment.ts';
import { runJobs } from '../../../functions/entries/run-jobs.ts';
import { balances } from '../../../functions/money/books/books.ts';
import type { JobsReport } from '../../../functions/platform/jobs/job.ts';
import type { Log } from '../../../functions/platform/log.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { count, formatPrice, nearest } from '../../../registry/base/phrases.ts';
import type { PurchaseView } from '../../../registry/formats/api/buyer-views.ts';
import { BUYER_TIERS } from '../../../registry/formats/vocabularies.ts';
import type { Outcome } from '../../terminal/command.ts';
import { columns, plain } from '../../terminal/layout.ts';
import { ADMIN_ACTIONS } from './admin-actions.ts';

/** It is made from the command's words alone, so that a server can make it too. */
export type Operation = (deps: AllDeps, signal: AbortSignal) => Promise<Outcome>;

function accountLine({ org_id, org_name, email, status, verification_tier }: OrganizationView): string {
  return `${org_id} (${plain(org_name)}, ${email ?? 'no user'}) is ${status}, with the tier ${verification_tier}.`;
}

function purchaseRow({ id, listing_id, version, commercial_terms, status }: PurchaseView): string[] {
  return [id, `${listing_id} ${version}`, formatPrice(commercial_terms.buyer_total_cents), status];
}

function changing(org: string, changes: (deps: AllDeps) => Parameters<typeof amendOrganization>[2]): Operation {
  return async (deps) => {
    const data = await amendOrganization(deps, org, changes(deps));
    return { data, text: accountLine(data.organization) };
  };
}

const ACTIONS: Record<keyof typeof ADMIN_ACTIONS, (first: string, second: string) => Operation> = {
  show: (org) => async (deps) => {
    const data = await showOrganization(deps, org);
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
  refund: (id) => async (deps) => {
    const data = await refundById(deps, id);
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

function summaryOf(report: JobsReport): string {
  const of = (figure: string, noun: string): string => count(report[figure] ?? 0, noun);
  const settled = `Settled ${of('purchases_settled', 'purchase')} and ${of('top_ups_settled', 'top-up')}`;
  const made = `made ${of('transfers', 'transfer')} and ${of('reversals', 'reversal')}`;
  const sent = `sent ${of('mails_sent', 'mail')} and ${of('webhooks_sent', 'webhook')}`;
  return `${settled}, ${made}, ${sent}, and cleared ${of('uploads_cleared', 'upload')}.`;
}

const jobs: Operation = async (deps, signal) => {
  const faults: string[] = [];
  const log: Log = (entry) => {
    if (entry.level === 'error') faults.push(plain(`${entry.id}: ${entry.message}`));
    else deps.log(entry);
  };
  const data = await runJobs({ ...deps, log }, signal);
  const summary = summaryOf(data);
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
