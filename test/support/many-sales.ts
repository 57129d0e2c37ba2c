/** Copies a database's one sale until it has `count`. With `isDue`, every share is due to be paid out. */
export async function multiplySale(db, count, { isDue }) {
  const copies = `generate_series(2, ${count}) as n`;
  const dueAt = isDue ? `'2000-01-01'` : 'due_at';
  await db.execute(`insert into payments (cause_id, cause_kind, org_id, cents, description, method, processor, status, created_at, paid_at)
    select cause_id || n, cause_kind, org_id, cents, description, 'wallet', processor, status, created_at, paid_at
    from payments, ${copies} where cause_kind = 'purchase'`);
  await db.execute(`update payouts set due_at = ${dueAt}`);
  await db.execute(`insert into payouts (cause_id, cause_kind, org_id, share_cents, due_at)
    select cause_id || n, cause_kind, org_id, share_cents, due_at from payouts, ${copies}`);
}
