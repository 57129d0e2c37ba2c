import type { AccountView, TokenView } from '../../../registry/market/account-views.ts';
import type { EntitlementView, PurchaseView } from '../../../registry/market/buyer-views.ts';
import type { PurchaseStatus } from '../../../registry/market/words.ts';
import { formatPrice } from '../../../registry/phrases.ts';
import { day, priceLabel } from '../../labels.ts';
import { api } from '../api.ts';
import { leaveFor, requireAccount, show, startApp } from '../app.ts';
import { showWhatApplies } from '../deployment.ts';
import { find, h, part, sitePath } from '../dom.ts';
import { downloadList } from '../downloads.ts';
import { actionButton, alertLine, onSubmit } from '../forms.ts';
import { login } from '../memory.ts';
import { fillList } from '../paged-list.ts';

const STATUSES: Readonly<Record<PurchaseStatus, readonly [text: string, kind: string]>> = {
  PENDING_CONSENT: ['Waiting for the seller', 'warning'],
  PENDING: ['Waiting for payment', 'warning'],
  COMPLETED: ['Completed', 'good'],
  DECLINED: ['Declined', ''],
  CANCELED: ['Cancelled', ''],
  FAILED: ['Failed', ''],
  REFUNDED: ['Refunded', ''],
  DISPUTED: ['Disputed', ''],
};

const muted = (...parts: (string | false | null)[]): HTMLElement =>
  h('p', { class: 'muted' }, parts.filter(Boolean).join(' · '));
const spread = (left: Node[], right: Node | false): HTMLElement =>
  h('div', { class: 'spread' }, h('div', {}, ...left), right);

function entitlementRow(entitlement: EntitlementView): HTMLElement {
  const { dataset_name: name, listing_id: id, access_status: status, version } = entitlement;
  if (status !== 'ACTIVE')
    return h(
      'li',
      {},
      spread(
        [h('strong', {}, name), muted(id)],
        h('span', { class: 'chip' }, status === 'REVOKED' ? 'Ended' : 'Taken down'),
      ),
    );
  const alert = alertLine();
  const button = actionButton('Download', name, alert, async () => {
    const files = await downloadList(entitlement);
    alert.after(files);
    files.querySelector('a')?.focus();
    button.remove();
  });
  const title = h('strong', {}, h('a', { href: sitePath(`/catalog/${id}/`) }, name));
  return h('li', {}, spread([title, muted(id.replace('--', '/'), `version ${version}`)], button), alert);
}

function purchaseRow({
  id,
  status,
  listing_id,
  dataset_name,
  commercial_terms,
  returned_cents,
  created_at,
  sandbox,
}: PurchaseView): HTMLElement {
  const [text, kind] = STATUSES[status];
  const facts = muted(
    day(created_at),
    priceLabel(commercial_terms.buyer_total_cents),
    returned_cents > 0 && `${formatPrice(returned_cents)} returned`,
    sandbox && 'sandbox',
    id,
  );
  const pay =
    status === 'PENDING' &&
    h(
      'a',
      { class: 'button', href: sitePath(`/buyer/checkout/${listing_id}/`) },
      'Pay',
      h('span', { class: 'unseen' }, ` for ${dataset_name}`),
    );
  const alert = alertLine();
  const cancel =
    status.startsWith('PENDING') &&
    actionButton('Cancel', `the order of ${dataset_name}`, alert, async () => {
      const changed = purchaseRow(await api(`POST /v1/purchases/${id}/cancel`));
      row.replaceWith(changed);
      changed.focus();
    });
  const row = h(
    'li',
    { tabindex: '-1' },
    spread(
      [h('strong', {}, dataset_name), facts],
      h('p', { class: 'actions' }, h('span', { class: `chip ${kind}` }, text), pay, cancel),
    ),
    alert,
  );
  return row;
}

function tokenRow({ id, name, scopes, created_at, last_used_at }: TokenView): HTMLElement {
  const alert = alertLine();
  const revoke = actionButton('Revoke', name, alert, async () => {
    await api(`DELETE /v1/auth/tokens/${id}`);
    part('new-token').hidden = true;
    await listTokens();
    part('tokens').focus();
  });
  const facts = muted(
    scopes.join(', '),
    `made ${day(created_at)}`,
    last_used_at ? `last used ${day(last_used_at)}` : 'never used',
  );
  return h('li', {}, spread([h('strong', {}, name), facts], revoke), alert);
}

function listTokens(): Promise<void> {
  return fillList(part('tokens'), {
    path: '/v1/auth/tokens',
    plural: 'tokens',
    row: tokenRow,
    empty: ['You have no tokens.'],
  });
}

function describe({ org_name, email, verification_tier }: AccountView): void {
  part('who').textContent = [
    org_name,
    email,
    ...(verification_tier === 'VERIFIED' ? ['verified organization'] : []),
  ].join(' · ');
  find('#rename input', HTMLInputElement).value = org_name;
}

function connectForms(): void {
  part('log-out').addEventListener('click', () => {
    login.forget();
    void leaveFor(sitePath('/'));
  });
  onSubmit('token', async ({ text, list, form }) => {
    const { token } = await api<{ token: string }>('POST /v1/auth/tokens', {
      name: text('name'),
      scopes: list('scopes'),
    });
    form.reset();
    part('secret').textContent = token;
    part('new-token').hidden = false;
    part('new-token').focus();
    await listTokens();
  });
  onSubmit('rename', async ({ text }) => {
    describe(await api<AccountView>('PATCH /v1/auth/me', { name: text('name') }));
    return 'Saved.';
  });
  onSubmit('delete', async ({ text }) => {
    await api('POST /v1/auth/delete-account', { current_password: text('current_password') });
    login.forget();
    await showWhatApplies();
    show('deleted');
  });
}

startApp(async () => {
  const account = await requireAccount({ evenIfUnverified: true });
  describe(account);
  connectForms();
  part({ ACTIVE: 'active', PENDING_VERIFICATION: 'unverified', SUSPENDED: 'suspended' }[account.status]).hidden = false;
  show('account');
  if (account.status !== 'ACTIVE') return;
  const browse = h('a', { href: sitePath('/catalog/') }, 'Browse the catalog');
  await Promise.all([
    fillList(part('entitlements'), {
      path: '/v1/entitlements',
      plural: 'entitlements',
      row: entitlementRow,
      empty: ['What you buy appears here. ', browse],
    }),
    fillList(part('purchase-list'), {
      path: '/v1/purchases',
      plural: 'purchases',
      row: purchaseRow,
      empty: ['You have made no purchases.'],
    }),
    listTokens(),
  ]);
  // The section that the address names was hidden when the browser looked for it.
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
});
