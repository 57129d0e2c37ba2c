import { CARDS_TO_A_PAGE } from './card.ts';

export interface Paged<Item> {
  items: Item[];
  page: number;
  last: number;
  total: number;
}

/** There is always a first page, even if it is empty. */
export function pagesOf<Item>(all: readonly Item[]): Paged<Item>[] {
  const last = Math.max(1, Math.ceil(all.length / CARDS_TO_A_PAGE));
  return Array.from({ length: last }, (_, index) => ({
    items: all.slice(index * CARDS_TO_A_PAGE, (index + 1) * CARDS_TO_A_PAGE),
    page: index + 1,
    last,
    total: all.length,
  }));
}

/** What follows a list's own address: nothing for its first page. */
export function pageSuffix(page: number): string {
  return page === 1 ? '' : `page/${page}/`;
}
