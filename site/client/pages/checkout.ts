import type { EntitlementView, PurchaseView } from '../../../registry/market/buyer-views.ts';
import { formatPrice } from '../../../registry/phrases.ts';
import type { CommercialTerms } from '../../../registry/pricing.ts';
import { api, hasCode, Refusal } from '../api.ts';
import { currentAccount, rememberErrand, requireAccount, show, showFailure, startApp } from '../app.ts';
import { all, find, parameter, part } from '../dom.ts';
import { downloadList } from '../downloads.ts';
import { onSubmit } from '../forms.ts';

const { listing = '', version: builtVersion = '', total, status } = part('checkout').dataset;

/** What the page shows, and so the most that may be charged. The page may be older than the price. */
let shownTotal = Number(total);
let current: PurchaseView | undefined;
let confirmWithStripe: (() => Promise<void>) | undefined;

function showTerms(terms: Partial<Record<string, unknown>> | CommercialTerms): void {
  const amounts = new Map(Object.entries(terms));
  shownTotal = Number(amounts.get('buyer_total_cents'));
  part('fees').hidden = shownTotal === 0;
  for (const cell of all('[data-fee]')) cell.textContent = formatPrice(Number(amounts.get(cell.dataset.fee ?? '')));
  for (const button of all('#sandbox button:first-child, #stripe button'))
    button.textContent = `Pay ${formatPrice(shownTotal)}`;
}

function tell(news: string): void {
  part('news').textContent = news;
}

async function deliver(entitlement: EntitlementView): Promise<void> {
  part('downloads').replaceChildren(await downloadList(entitlement));
  tell('');
  show('owned');
}

/** Shows whatever comes next for a purchase. */
async function follow(purchase: PurchaseView): Promise<void> {
  current = purchase;
  showTerms(purchase.commercial_terms);
  if (purchase.status === 'COMPLETED') return deliver(await api(`GET /v1/entitlements/${purchase.entitlement_id}`));
  part('version').textContent = purchase.version;
  if (purchase.version !== builtVersion)
    tell(`This is for version ${purchase.version}, and this page was made for ${builtVersion}. ${rightsOf(purchase)}`);
  if (purchase.status === 'PENDING_CONSENT') return show('consent');
  if (purchase.status !== 'PENDING') {
    tell('That order is no longer open. You can order again.');
    return show('order');
  }
  if (purchase.sandbox) return show('sandbox');
  if (!purchase.client_secret) throw new Refusal('Stripe cannot be reached just now. Nothing was charged.');
  confirmWithStripe = await (await import('../stripe-form.ts')).mountStripeForm(purchase.client_secret);
  show('stripe');
}

function rightsOf({ rights_block: { license, training_allowed, redistribution_allowed } }: PurchaseView): string {
  const allowed = (yes: boolean): string => (yes ? 'allowed' : 'not allowed');
  return `Its licence is ${license.identifier ?? license.family}; training is ${allowed(training_allowed)}, and passing it on is ${allowed(redistribution_allowed)}.`;
}

async function awaitPayment({ id }: PurchaseView): Promise<void> {
  show('processing');
  for (let wait = 500; ; wait = Math.min(15_000, wait * 1.5)) {
    // One poll that fails says nothing about the payment.
    const purchase = await api<PurchaseView>(`GET /v1/purchases/${id}`).catch((error: unknown) =>
      hasCode(error, 'UNAUTHORIZED') ? Promise.reject(error) : undefined,
    );
    if (purchase && purchase.status !== 'PENDING') return follow(purchase);
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

async function order(declaredUse: string): Promise<void> {
  // A new key each time is safe, since the server gives back a purchase that is under way.
  const key = crypto.getRandomValues(new Uint8Array(32)).join('');
  tell('');
  try {
    await follow(
      await api('POST /v1/purchases', {
        listing_id: listing,
        idempotency_key: key,
        declared_use: declaredUse,
        max_price_cents: shownTotal,
      }),
    );
  } catch (error) {
    if (!hasCode(error, 'MAX_PRICE_EXCEEDED')) throw error;
    showTerms(Object(error.details.commercial_terms));
    tell(`The price has changed, and the total is now ${formatPrice(shownTotal)}. Continue if you accept that.`);
  }
}

/** An agent may have begun the purchase, or the person may be coming back to it. */
async function resume(): Promise<void> {
  const [{ entitlements }, { purchases }] = await Promise.all([
    api<{ entitlements: EntitlementView[] }>(`GET /v1/entitlements?listing_id=${listing}`),
    api<{ purchases: PurchaseView[] }>(`GET /v1/purchases?listing_id=${listing}&limit=1`),
  ]);
  const [last] = purchases;
  // A consent carries over only to the same use.
  find('#order textarea', HTMLTextAreaElement).value = last?.declared_use ?? '';
  if (!last?.status.startsWith('PENDING')) {
    const owned = entitlements.find(({ versions }) => versions.includes(builtVersion));
    if (owned) return deliver(owned);
    if (last?.status === 'DECLINED') tell('The seller declined your last request.');
    return show('order');
  }
  const returned = parameter('redirect_status');
  history.replaceState(null, '', location.pathname);
  if (returned && returned !== 'failed') return awaitPayment(last);
  if (returned) tell('The payment did not go through. Nothing was charged.');
  // An order from before a price cut is replaced by ordering again.
  if (last.commercial_terms.buyer_total_cents > shownTotal && !returned) return show('order');
  return follow(await api(`GET /v1/purchases/${last.id}`));
}

startApp(async () => {
  const account = await currentAccount();
  if (account) await requireAccount({ known: account });
  onSubmit('order', ({ text }) => order(text('declared_use')));
  onSubmit('sandbox', async ({ choice }) => {
    const paying = api<PurchaseView>(`POST /v1/sandbox/purchases/${current?.id}/pay`, { outcome: choice || 'success' });
    // It may have been cancelled in another tab.
    await follow(
      await paying.catch((error: unknown) =>
        hasCode(error, 'PURCHASE_STATE_CONFLICT')
          ? api<PurchaseView>(`GET /v1/purchases/${current?.id}`)
          : Promise.reject(error),
      ),
    );
  });
  onSubmit('stripe', async () => {
    await confirmWithStripe?.();
    if (current) awaitPayment(current).catch(showFailure);
  });
  part('checkout').hidden = false;
  if (status === 'WITHDRAWN') return show('withdrawn');
  if (account) return resume();
  rememberErrand();
  show('stranger');
});
