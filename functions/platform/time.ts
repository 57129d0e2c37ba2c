/** In seconds. */
export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** The time that is so many seconds later. */
export function after(start: Date, seconds: number): Date {
  return new Date(start.getTime() + seconds * 1000);
}

/** Rounded up. */
export function secondsBetween(start: Date, end: Date): number {
  return Math.ceil((end.getTime() - start.getTime()) / 1000);
}

/** The seconds until a payment is next asked about. An abandoned one is asked about ever more rarely. */
export function nextLook(since: Date, now: Date): number {
  return Math.min(HOUR, Math.floor(secondsBetween(since, now) / 10));
}

/** Of a mail or a webhook. The waits double from a minute, so the last try comes after about a day and a half. */
export const MOST_ATTEMPTS = 12;
