import { api, messageFor } from './api.ts';
import { h } from './dom.ts';
import { actionButton, alertLine } from './forms.ts';

interface PagedList<Item> {
  path: string;
  /** The answer's field that holds the items. */
  plural: string;
  row(item: Item): HTMLElement;
  empty: (Node | string)[];
}

/** Fills an element with one of the API's lists, a page at a time, with its waiting, empty and error states. */
export async function fillList<Item>(
  holder: HTMLElement,
  { path, plural, row, empty }: PagedList<Item>,
): Promise<void> {
  const list = h('ul', { class: 'rows' });
  const alert = alertLine();
  let page = 1;
  const more = actionButton('Show more', 'of this list', alert, async () => {
    const [first] = await load();
    first?.setAttribute('tabindex', '-1');
    first?.focus();
  });

  async function load(): Promise<HTMLElement[]> {
    const data = await api<Record<string, Item[]> & { pagination: { limit: number; total: number } }>(
      `GET ${path}?page=${page}`,
    );
    const rows = (data[plural] ?? []).map(row);
    list.append(...rows);
    more.hidden = page++ * data.pagination.limit >= data.pagination.total;
    return rows;
  }

  if (!holder.hasChildNodes()) holder.append(h('p', { class: 'waiting' }, 'Loading…'));
  try {
    const rows = await load();
    holder.replaceChildren(...(rows.length > 0 ? [list, alert, more] : [h('p', { class: 'empty' }, ...empty)]));
  } catch (error) {
    holder.replaceChildren(
      alert,
      actionButton('Try again', 'to load this list', alert, () => fillList(holder, { path, plural, row, empty })),
    );
    alert.textContent = messageFor(error);
  }
}
