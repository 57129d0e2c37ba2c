/** Apart from their code, so that `--help` loads none of it. */
export const ADMIN_ACTIONS = {
  show: { values: ['ORG'], summary: 'its status, its wallet, and its latest 100 purchases' },
  suspend: { values: ['ORG'], summary: 'stop its buying, downloading, selling and payouts' },
  reinstate: { values: ['ORG'], summary: 'lift a suspension' },
  tier: { values: ['ORG', 'TIER'], summary: 'set its verification tier: REGISTERED or VERIFIED' },
  refund: { values: ['PURCHASE'], summary: 'refund it in full, which ends its entitlement' },
  books: { values: [], summary: "each account's balance" },
};

export const ADMIN_HELP = [
  "\nActions, where ORG is an organization's id or its user's email address:",
  ...Object.entries(ADMIN_ACTIONS).map(
    ([name, { values, summary }]) => `  ${[name, ...values].join(' ').padEnd(17)}${summary}`,
  ),
].join('\n');
