import type { ListingSummary } from '../registry/catalog/listing-summary.ts';
import { formatPrice } from '../registry/phrases.ts';

/** `PASSED_WITH_NOTES` as `Passed with notes`. */
export function label(raw: string): string {
  const words = raw.toLowerCase().replaceAll('_', ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function licenseLabel(family: string | null | undefined): string {
  if (!family) return 'No licence';
  if (/^(PROPRIETARY|PUBLIC|GOVERNMENT)/.test(family)) return label(family);
  return family.replace(/(\d)_0$/, '$1.0').replaceAll('_', ' ');
}

export function priceLabel({ is_free, price_cents }: ListingSummary): string {
  return is_free ? 'Free' : formatPrice(price_cents);
}

export function day(time: string): string {
  return time.slice(0, 10);
}
