import type { PolicyView } from '../../../registry/formats/api/spending-views.ts';
import { api } from '../api.ts';
import { find, h, part } from '../dom.ts';
import { describePolicy } from './policy-words.ts';

/** Fills `policy-choice.astro`, and returns the organization's policies. */
export async function offerPolicies(): Promise<PolicyView[]> {
  const { policies } = await api<{ policies: PolicyView[] }>('GET /v1/policies');
  const select = find('select[name=policy_id]', HTMLSelectElement);
  const usual = policies.find(({ is_default }) => is_default);
  const unbound = usual
    ? `The default, ${usual.name}, still holds.`
    : 'If it may buy, it can spend all of your wallet.';
  function explain(): void {
    const chosen = policies.find(({ id }) => id === select.value);
    part('policy-meaning').textContent = chosen ? describePolicy(chosen) : unbound;
  }
  select.append(...policies.map(({ id, name }) => h('option', { value: id }, name)));
  select.addEventListener('change', explain);
  // The event comes before the fields are emptied.
  select.form?.addEventListener('reset', () => setTimeout(explain));
  explain();
  return policies;
}
