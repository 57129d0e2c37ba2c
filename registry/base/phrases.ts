import { distance } from 'fastest-levenshtein';

export function formatNumber(value: number): string {
  // Loading the locale takes 40 ms, which is a tenth of a command.
  return Number.isSafeInteger(value) ? String(value).replace(/\B(?=(\d{3})+$)/g, ',') : value.toLocaleString('en-US');
}

/** `1 row`, `1,319 rows`. */
export function count(amount: number, singular: string, plural = `${singular}s`): string {
  return `${formatNumber(amount)} ${amount === 1 ? singular : plural}`;
}

export function formatBytes(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const unit = Math.min(3, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  if (unit === 0) return count(bytes, 'byte');
  return `${Number((bytes / 1000 ** unit).toPrecision(3))} ${['kB', 'MB', 'GB'][unit - 1]}`;
}

let dollars: Intl.NumberFormat | undefined;

export function formatPrice(cents: number): string {
  dollars ??= new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' });
  return dollars.format(cents / 100);
}

/** Cuts text to a length without splitting a surrogate pair. */
export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** `a, b and 3 more`. */
export function listSome(items: readonly string[], most = 5, conjunction = 'and'): string {
  const shown = items.length > most ? [...items.slice(0, most), `${formatNumber(items.length - most)} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}`;
}

/** The known word that a typed one most likely meant, if any is close. */
export function nearest(typed: string, known: Iterable<string>): string | undefined {
  const fold = (word: string): string => word.toLowerCase().replace(/[\s_-]/g, '');
  const word = fold(typed.slice(0, 300));
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    const apart = distance(word, fold(candidate));
    const swapped = apart === 2 && [...word].sort().join('') === [...fold(candidate)].sort().join('');
    if ((swapped ? 1 : apart) < bestDistance) [best, bestDistance] = [candidate, swapped ? 1 : apart];
  }
  return best;
}

/** Text as one line, free of the characters that steer a terminal or reorder what it shows. */
export function singleLine(text: string): string {
  return text.replace(/[\t\n\r\u2028\u2029]+/g, ' ').replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');
}

/** `acme-data` as `Acme Data`. */
export function titleCase(slug: string): string {
  return slug.replaceAll('-', ' ').replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}
