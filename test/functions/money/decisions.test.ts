import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  entriesFor,
  payoutEntries,
  sharesOfSale,
  sharesOfTopUp,
  walletGain,
} from '../../../functions/money/books/entries.ts';
import { judgePayment, prepaidReading } from '../../../functions/money/payments/judge-payment.ts';
import { topUpAfter } from '../../../functions/money/top-ups/top-up-cause.ts';

const EARLIER = new Date('2026-01-01');
const NOW = new Date('2026-01-02');

describe('the reconciler', () => {
  const WAITING = {
    cents: 1000,
    status: 'waiting',
    paidAt: null,
    returnedCents: 0,
    refundWanted: false,
    checkAt: EARLIER,
  };
  const PAID = { ...WAITING, status: 'paid', paidAt: EARLIER, checkAt: null };
  const REFUNDING = { ...PAID, refundWanted: true, checkAt: EARLIER };
  const CAME = {
    status: 'paid',
    currency: 'usd',
    receivedCents: 1000,
    refundedCents: 0,
    disputedCents: 0,
    isDisputeOpen: false,
  };
  const AT_REST = { refundWanted: false, checkAt: null };
  const judged = (payment, reading, arrival = 'accept') => ({
    ...payment,
    ...judgePayment(payment, { ...CAME, ...reading }, { now: NOW, arrival }),
  });

  test.each([
    ['that still waits', WAITING, { status: 'waiting' }, WAITING],
    ['that was cancelled', WAITING, { status: 'canceled' }, { status: 'canceled', paidAt: null, checkAt: null }],
    ['that has come', WAITING, {}, { status: 'paid', paidAt: NOW, ...AT_REST }],
    ['that is read again', PAID, {}, PAID],
    ['that is paid, whatever a reading says', PAID, { status: 'canceled' }, PAID],
    ['of too little', WAITING, { receivedCents: 50 }, { status: 'failed', paidAt: null, refundWanted: true }],
    ['in another currency', WAITING, { currency: 'jpy' }, { status: 'failed', paidAt: null, refundWanted: true }],
    [
      'of too little, once it is back',
      WAITING,
      { receivedCents: 50, refundedCents: 50 },
      { status: 'failed', ...AT_REST },
    ],
    ['that is partly refunded', PAID, { refundedCents: 300 }, { status: 'paid', returnedCents: 300 }],
    ['that came and went unseen', WAITING, { refundedCents: 1000 }, { status: 'refunded', paidAt: NOW, ...AT_REST }],
    ['whose refund is not yet made', REFUNDING, {}, REFUNDING],
    ['whose refund is made', REFUNDING, { refundedCents: 1000 }, { status: 'refunded', ...AT_REST }],
    ['whose refund failed', { ...PAID, status: 'refunded', returnedCents: 1000 }, {}, PAID],
    [
      'that is refunded in part and disputed in full',
      PAID,
      { refundedCents: 300, disputedCents: 1000, isDisputeOpen: true },
      { status: 'disputed', returnedCents: 1300, disputeOpen: true },
    ],
    ['whose dispute was won', { ...PAID, status: 'disputed', returnedCents: 1000 }, {}, PAID],
  ])('judges a payment %s', (_, payment, reading, expected) => {
    expect(judged(payment, reading)).toMatchObject(expected);
  });

  test('sends back what comes for something that cannot be delivered, but nothing that was delivered', () => {
    expect(judged(WAITING, {}, 'refund')).toMatchObject({ status: 'paid', refundWanted: true, checkAt: EARLIER });
    expect(judged(PAID, {}, 'refund')).toMatchObject(PAID);
  });

  test('keeps rejected money out of the books, and sends it back again if its refund fails', () => {
    const rejected = judged(WAITING, {}, 'reject');
    expect(rejected).toMatchObject({ status: 'failed', paidAt: null, refundWanted: true });
    const sentBack = judged(rejected, { refundedCents: 1000 });
    expect(sentBack).toMatchObject({ status: 'failed', paidAt: null, ...AT_REST });
    expect(judged(sentBack, {})).toMatchObject({ status: 'failed', paidAt: null, refundWanted: true, checkAt: NOW });
    expect(judged(PAID, {}, 'reject')).toMatchObject(PAID);
  });

  test('refunds a prepaid payment once that is wanted, and only once', () => {
    const refunded = judged(REFUNDING, prepaidReading(REFUNDING, 'paid'));
    expect(refunded).toMatchObject({ status: 'refunded', returnedCents: 1000, ...AT_REST });
    expect(judged(refunded, prepaidReading(refunded, 'paid'))).toEqual(refunded);
  });

  test.each([
    ['paid', 'COMPLETED'],
    ['canceled', 'CANCELED'],
    ['failed', 'FAILED'],
    ['refunded', 'COMPLETED'],
    ['disputed', 'COMPLETED'],
  ])('takes a top-up whose payment is %s to %s', (status, expected) => {
    expect(topUpAfter({ status }).status).toBe(expected);
  });
});

describe('the books', () => {
  const termsOf = (price, commission, processing, delivery) => ({
    commission_cents: commission,
    delivery_fee_cents: delivery,
    seller_net_cents: price - commission,
    buyer_total_cents: price + processing + delivery,
  });
  const TERMS = termsOf(5000, 1250, 175, 25);
  const lines = (entries) => entries.map(({ kind, debit, credit, cents }) => `${kind} ${debit}>${credit} ${cents}`);

  test.each([
    [0, [3750, 1250, 25, 175]],
    [1040, [3000, 1160, 0, 0]],
    [5200, [0, 0, 0, 0]],
    [7200, [0, 0, 0, -2000]],
  ])('divide a sale of which %i cents went back', (returned, expected) => {
    const { owed_to_sellers, commission, delivery_fees, processing_fees } = sharesOfSale(TERMS, returned);
    expect([owed_to_sellers, commission, delivery_fees, processing_fees]).toEqual(expected);
  });

  test.each([
    [0, { wallets: 6000, processing_fees: 204 }],
    [6000, { wallets: 0, processing_fees: 204 }],
    [6204, { wallets: 0, processing_fees: 0 }],
  ])('divide a top-up of which %i cents went back', (returnedCents, expected) => {
    expect(sharesOfTopUp({ amountCents: 6000, processingFeeCents: 204, returnedCents })).toEqual(expected);
  });

  test.each([
    ['card', 'cash', 'cash', [0, 0]],
    ['wallet', 'wallets', 'wallets', [-100, 100]],
    ['x402', 'usdc', 'wallets', [0, 100]],
  ])('take a sale by %s from %s, and refund it to %s', (method, from, back, walletGains) => {
    const sold = { commission: 100 };
    const sale = entriesFor({ method, arrival: 'sale', before: undefined, after: sold });
    const refund = entriesFor({ method, arrival: 'sale', before: sold, after: {} });
    expect(lines([...sale, ...refund])).toEqual([`sale ${from}>commission 100`, `return commission>${back} 100`]);
    expect([walletGain(sale), walletGain(refund)]).toEqual(walletGains);
  });

  test('call money that comes again a reinstatement, and enter nothing for no change', () => {
    const change = { method: 'card', arrival: 'top_up', before: { wallets: 0 } };
    expect(lines(entriesFor({ ...change, after: { wallets: 5 } }))).toEqual(['reinstatement cash>wallets 5']);
    expect(entriesFor({ ...change, after: change.before })).toEqual([]);
    expect([7, 0, -7].flatMap((cents) => lines(payoutEntries(cents)))).toEqual([
      'payout owed_to_sellers>cash 7',
      'payout_reversal cash>owed_to_sellers 7',
    ]);
  });

  test('hold just what is left of a sale, whatever went back and came again on the way', () => {
    const terms = fc
      .tuple(fc.integer({ min: 50, max: 1_000_000 }), fc.nat(100), fc.nat(500), fc.nat(500))
      .map(([price, percent, ...fees]) => termsOf(price, Math.floor((price * percent) / 100), ...fees));
    const property = fc.property(terms, fc.array(fc.nat(150), { minLength: 1 }), (sale, percentsBack) => {
      const held = { cash: 0, owed_to_sellers: 0, commission: 0, processing_fees: 0, delivery_fees: 0 };
      let before;
      for (const percent of percentsBack) {
        const returned = Math.floor((sale.buyer_total_cents * percent) / 100);
        const after = sharesOfSale(sale, returned);
        for (const { debit, credit, cents } of entriesFor({ method: 'card', arrival: 'sale', before, after })) {
          held[debit] -= cents;
          held[credit] += cents;
        }
        expect(held).toEqual({ ...after, cash: returned - sale.buyer_total_cents });
        expect(held.owed_to_sellers).toBeLessThanOrEqual(sale.seller_net_cents);
        before = after;
      }
    });
    fc.assert(property, { seed: 16 });
  });
});
