import type { DeviceRequestView } from '../../../registry/formats/api/account-views.ts';
import { SCOPE_MEANINGS } from '../../scopes.ts';
import { offerPolicies } from '../account/policy-choice.ts';
import { api } from '../api.ts';
import { requireAccount, show, startApp } from '../app.ts';
import { find, h, parameter, part } from '../dom.ts';
import { onSubmit } from '../forms.ts';

startApp(async () => {
  part('organization').textContent = (await requireAccount()).org_name;
  await offerPolicies();
  const form = onSubmit('code', async ({ text }) => {
    const typed = text('user_code').replace(/[^a-z]/gi, '') || '-';
    const request = await api<DeviceRequestView>(`GET /v1/auth/device/requests/${typed}`);
    part('device-name').textContent = request.name;
    part('device-code').textContent = request.user_code;
    part('scopes').replaceChildren(...request.scopes.map((scope) => h('li', {}, SCOPE_MEANINGS[scope])));
    show('decide');
  });
  onSubmit('decide', async ({ choice, text }) => {
    const policy = choice ? {} : { policy_id: text('policy_id') || null };
    await api(`POST /v1/auth/device/${choice || 'approve'}`, { user_code: part('device-code').textContent, ...policy });
    show(choice ? 'denied' : 'approved');
  });
  show('code');

  const given = parameter('code');
  if (!given) return;
  find('input', HTMLInputElement, form).value = given;
  form.requestSubmit();
});
