import * as z from 'zod';
import { DIGEST_PATTERN } from '../base/digest.ts';
import { quote, readInteger, type Spelling, spellings } from '../base/yaml/spellings.ts';

const SLUG_PATTERN = /^[a-z0-9]+(?:-[a-z0-9]+)*$/;
export const LONGEST_SLUG = 63;
export const LEAST_PRICE_CENTS = 50;
const GREATEST_PRICE_CENTS = 10_000_000;

const NUMBER = String.raw`(?:0|[1-9]\d{0,14})`;
const LABEL = String.raw`(?:${NUMBER}|\d*[a-z-][0-9a-z-]*)`;
/** Semantic versions without build metadata and capitals, so that each one is its own file name everywhere. */
const VERSION_PATTERN = new RegExp(String.raw`^${NUMBER}\.${NUMBER}\.${NUMBER}(?:-${LABEL}(?:\.${LABEL})*)?$`);

export const text = (longest: number): z.ZodString =>
  z.string().min(1, 'Write some text, or remove the key.').max(longest);

export const slugSchema = z
  .string()
  .max(LONGEST_SLUG)
  .regex(SLUG_PATTERN, 'Use lower-case letters, digits and single hyphens.');

/** The nearest thing to a name that is a slug, if it has any Latin letter or digit. */
export function slugOf(name: string): string | undefined {
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  return words?.join('-').slice(0, LONGEST_SLUG).replace(/-$/, '');
}

export const packetNameSchema = z
  .string()
  .max(LONGEST_SLUG * 2 + 1)
  .regex(/^[a-z0-9]+(?:-[a-z0-9]+)*\/[a-z0-9]+(?:-[a-z0-9]+)*$/, 'Write it as seller/slug.');

const NOT_IN_A_URI = /[^\w\-.~:/?#[\]@!$&'()*+,;=%]/g;

/** An address as a browser shows it may have characters that a URI, which our schemas promise, must encode. */
function readAddress(typed: string): Spelling {
  const needsEncoding =
    typed.search(NOT_IN_A_URI) >= 0 && !/\s/.test(typed) && /^https?:\/\//.test(typed) && URL.canParse(typed);
  return { value: needsEncoding ? new URL(typed).href.replace(NOT_IN_A_URI, encodeURIComponent) : typed };
}

export const webAddressSchema = z
  .url({ protocol: /^https?$/, error: 'Write a full address that begins with https://.' })
  .max(2000)
  .regex(/^[^/]*\/\/[^/?#@]*([/?#].*)?$/, 'Write it without a user name or password: it is published.')
  .register(spellings, { read: readAddress });

export const digestSchema = z
  .string()
  .regex(DIGEST_PATTERN, 'Write sha256: and 64 hexadecimal digits. `packetry inspect FILE` prints it.')
  .register(spellings, {
    read: (typed) => ({
      value: typed
        .trim()
        .toLowerCase()
        .replace(/^(?=[0-9a-f]{64}$)/, 'sha256:'),
    }),
  });

function readVersion(text: string): Spelling {
  const typed = text.trim();
  if (typed.length <= 64 && VERSION_PATTERN.test(typed)) return { value: typed };
  const [, major, minor = 0, patch = 0] =
    /^v?(\d{1,15})(?:[.,](\d{1,15}))?(?:\.(\d{1,15}))?(?:\+.*)?$/i.exec(typed) ?? [];
  const fix = major
    ? `Write ${[major, minor, patch].map(Number).join('.')}.`
    : 'Write three numbers, such as 1.0.0 or 2.1.0-beta.1.';
  return { message: `is ${quote(typed)}, which is not major.minor.patch.`, fix };
}

export const versionSchema = z.string().max(64).regex(VERSION_PATTERN).register(spellings, { read: readVersion });

function readCents(text: string): Spelling {
  const typed = text.trim();
  const asDollars = readDollars(typed);
  if (!('value' in asDollars) || /^\d+$/.test(typed)) return readInteger(typed);
  return {
    message: `is ${quote(typed)}, but it counts whole cents.`,
    fix: `For that many dollars, write ${asDollars.value}.`,
  };
}

export const priceSchema = z
  .int()
  .min(0, 'Write 0 for a free packet.')
  .max(GREATEST_PRICE_CENTS, `Write at most ${GREATEST_PRICE_CENTS}.`)
  .refine(
    (cents) => cents === 0 || cents >= LEAST_PRICE_CENTS,
    `Write 0, or at least ${LEAST_PRICE_CENTS}: the price is in cents.`,
  )
  .register(spellings, { read: readCents });

function readDollars(text: string): Spelling {
  const [, dollars, cents = ''] = /^\$?(\d{1,9})(?:[.,](\d\d?))?$/.exec(text.trim()) ?? [];
  if (dollars !== undefined) return { value: Number(dollars + cents.padEnd(2, '0')) };
  return {
    message: `is ${quote(text)}, which is not an amount of dollars.`,
    fix: 'Write one such as 4.99 or 1200, without a $, which a shell may swallow.',
  };
}

/** A price that is typed in dollars, as cents. */
export const dollarsSchema = z
  .int()
  .refine(
    (cents) => priceSchema.safeParse(cents).success,
    `Write 0, or from ${(LEAST_PRICE_CENTS / 100).toFixed(2)} to ${GREATEST_PRICE_CENTS / 100}.`,
  )
  .register(spellings, { read: readDollars });

export const centsSchema = z.int().min(0, 'Write 0 or more.').register(spellings, { read: readCents });

export const countSchema = z.int().min(0, 'Write 0 or more.');

/** The version of a file's format. Every format starts at 1. */
export const schemaVersionSchema = z
  .int()
  .min(1, 'Write 1.')
  .max(1, 'This version of Packetry reads format 1. Upgrade it, or write 1.')
  .optional()
  .describe('The version of this file format. The default is 1.');
