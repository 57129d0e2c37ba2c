import { formatBytes } from '../../registry/base/phrases.ts';
import type { BundleView, EntitlementView } from '../../registry/formats/api/buyer-views.ts';
import { ASSET_ROLES, isOneOf } from '../../registry/formats/vocabularies.ts';
import { api, messageFor } from './api.ts';
import { h, sitePath } from './dom.ts';
import { alertLine } from './forms.ts';

type Download = Pick<BundleView['assets'][number], 'url' | 'original_filename' | 'file_size_bytes'>;

/** By this browser's own clock, which may be wrong about the time but not about how much has passed. */
const FRESH_MS = 10 * 60 * 1000;

async function loadAssets(entitlement: string, version: string): Promise<Download[]> {
  const assets: BundleView['assets'] = [];
  let zip: Download | undefined;
  for (let page = 1, total = 1; assets.length < total; page++) {
    const bundle = await api<BundleView>(
      `GET /v1/entitlements/${entitlement}/packet-bundle?${new URLSearchParams({ version, page: String(page) })}`,
    );
    assets.push(...bundle.assets);
    total = bundle.asset_count;
    zip = bundle.archives.zip;
  }
  assets.sort((a, b) => rankOf(a.asset_role) - rankOf(b.asset_role));
  return zip && assets.length > 1 ? [...assets, zip] : assets;
}

/** An entitlement's files as links, which are renewed if they have grown old by the time that one is followed. */
export async function downloadList({ id, listing_id, version, versions }: EntitlementView): Promise<HTMLElement> {
  const list = h('ul', { class: 'downloads' });
  const alert = alertLine();
  const choice = h('select', {}, ...versions.map((one) => h('option', one === version ? { selected: '' } : {}, one)));
  const report = (error: unknown): void => void Object.assign(alert, { textContent: messageFor(error) });

  async function fill(): Promise<HTMLAnchorElement[]> {
    const wanted = choice.value;
    const assets = await loadAssets(id, wanted);
    const loadedAt = Date.now();
    const links = assets.map(({ url, original_filename }, index) => {
      const link = h('a', { href: url }, original_filename);
      link.addEventListener('click', (event) => {
        if (Date.now() - loadedAt < FRESH_MS) return;
        event.preventDefault();
        fill().then((renewed) => renewed[index]?.click(), report);
      });
      return link;
    });
    alert.textContent = '';
    if (wanted === choice.value)
      list.replaceChildren(
        ...assets.map((asset, index) =>
          h('li', { class: 'spread' }, links[index], h('span', { class: 'muted' }, formatBytes(asset.file_size_bytes))),
        ),
      );
    return links;
  }

  choice.addEventListener('change', () => {
    list.replaceChildren(h('li', { class: 'waiting' }, 'Loading…'));
    fill().catch((error: unknown) => {
      list.replaceChildren();
      report(error);
    });
  });
  await fill();
  const verify = h('a', { href: sitePath(`/verify/?listing=${listing_id}`) }, 'Verify a download');
  return h(
    'div',
    {},
    versions.length > 1 && h('label', { class: 'sort' }, 'Version', choice),
    list,
    alert,
    h('p', { class: 'small' }, verify),
  );
}

/** A role that only a later version knows comes last. */
function rankOf(role: string): number {
  return isOneOf(ASSET_ROLES, role) ? ASSET_ROLES.indexOf(role) : ASSET_ROLES.length;
}
