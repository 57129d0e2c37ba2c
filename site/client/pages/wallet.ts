import { formatPrice } from '../../../registry/base/phrases.ts';
import type { TopUpView, WalletTransactionView, WalletView } from '../../../registry/formats/api/wallet-views.ts';
import { packetNameOf } from '../../../registry/formats/packet-names.ts';
import { day, label } from '../../labels.ts';
import { api } from '../api.ts';
import { requireAccount, show, showFailure, startApp } from '../app.ts';
import { find, h, parameter, part, sitePath } from '../dom.ts';
import { onSubmit } from '../forms.ts';
import { centsOf, dollarsOf, whenSettled } from '../money.ts';
import { fillList } from '../paged-list.ts';
import { askForPayment, onPayment } from '../payment-views.ts';
import { muted, spread } from '../rows.ts';

const TYPES: Readonly<Record<WalletTransactionView['type'], string>> = {
  top_up: 'Top-up',
  auto_top_up: 'Automatic top-up',
  purchase: 'Purchase',
  refund: 'Refund',
  top_up_adjustment: 'Refund or dispute of a top-up',
};

let current: TopUpView | undefined;

function transactionRow({
  type,
  amount_cents,
  balance_after_cents,
  listing_id,
  created_at,
}: WalletTransactionView): HTMLElement {
  const packet = listing_id && h('a', { href: sitePath(`/catalog/${listing_id}/`) }, packetNameOf(listing_id));
  const amount = `${amount_cents > 0 ? '+' : '−'}${formatPrice(Math.abs(amount_cents))}`;
  const about = [
    h('strong', {}, TYPES[type], packet && ' of ', packet),
    muted(day(created_at), `leaving ${formatPrice(balance_after_cents)}`),
  ];
  return h('li', {}, spread(about, h('strong', {}, amount)));
}

function describe({ balance_cents, card, auto_top_up }: WalletView): Promise<void> {
  const input = (name: string): HTMLInputElement => find(`#auto [name=${name}]`, HTMLInputElement);
  part('balance').textContent = formatPrice(balance_cents);
  part('overdrawn').hidden = balance_cents >= 0;
  [part('no-card').hidden, part('automatic').hidden] = [card !== null, card === null];
  part('card').textContent = card && `${label(card.brand)} card ending in ${card.last4}`;
  input('enabled').checked = auto_top_up.enabled;
  input('threshold_cents').value = dollarsOf(auto_top_up.threshold_cents);
  input('amount_cents').value = dollarsOf(auto_top_up.amount_cents);
  return fillList(part('transaction-list'), {
    path: '/v1/wallet/transactions',
    plural: 'transactions',
    row: transactionRow,
    empty: ['Nothing has gone in or out yet.'],
  });
}

async function finish({ status, amount_cents }: TopUpView): Promise<void> {
  await describe(await api('GET /v1/wallet'));
  part('news').textContent =
    status === 'COMPLETED' ? `${formatPrice(amount_cents)} was added.` : 'That top-up is no longer open.';
  show('amount');
}

startApp(async () => {
  await requireAccount();
  onSubmit('top-up', async ({ text }) => {
    part('news').textContent = '';
    const wanted = { amount_cents: centsOf(text('amount_cents')), save_card: text('save_card') !== '' };
    current = await api<TopUpView>('POST /v1/wallet/top-up', wanted);
    await askForPayment(current, current.total_cents);
  });
  onPayment({
    inSandbox: async (outcome) => finish(await api(`POST /v1/sandbox/top-ups/${current?.id}/pay`, { outcome })),
    confirmed() {
      show('processing');
      whenSettled<TopUpView>(`/v1/wallet/top-ups/${current?.id}`).then(finish).catch(showFailure);
    },
  });
  onSubmit('auto', async ({ text, choice }) => {
    if (choice === 'forget') {
      await describe(await api('DELETE /v1/wallet/card'));
      return part('no-card').focus();
    }
    const settings = {
      enabled: text('enabled') !== '',
      threshold_cents: centsOf(text('threshold_cents')),
      amount_cents: centsOf(text('amount_cents')),
    };
    await describe(await api('PATCH /v1/wallet/auto-top-up', settings));
    return 'Saved.';
  });
  const wallet = await api<WalletView>('GET /v1/wallet');
  // A way of paying that left the page has come back to it.
  const returned = parameter('redirect_status');
  history.replaceState(null, '', location.pathname);
  if (returned)
    part('news').textContent =
      returned === 'failed'
        ? 'The payment did not go through. Nothing was charged.'
        : 'Your payment is being confirmed. A receipt will be mailed to you.';
  part('wallet').hidden = false;
  show('amount');
  await describe(wallet);
});
