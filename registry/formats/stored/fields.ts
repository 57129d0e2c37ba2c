// These are apart from the fields that people write, so that tightening one of those closes no stored file.
import * as z from 'zod';
import { DIGEST_PATTERN } from '../../base/digest.ts';

const NUMBER = String.raw`(?:0|[1-9]\d{0,14})`;
const LABEL = String.raw`(?:${NUMBER}|\d*[a-z-][0-9a-z-]*)`;
const VERSION = new RegExp(String.raw`^${NUMBER}\.${NUMBER}\.${NUMBER}(?:-${LABEL}(?:\.${LABEL})*)?$`);

export const storedDigest = z.string().regex(DIGEST_PATTERN, 'it is not sha256: and 64 hexadecimal digits');

/** It becomes part of paths and addresses, so its form is checked. */
export const storedVersion = z.string().max(64).regex(VERSION, 'it is not major.minor.patch');

/** It becomes part of paths and addresses, so its form is checked. */
export const storedPacketName = z
  .string()
  .max(127)
  .regex(/^[a-z0-9]+(?:-[a-z0-9]+)*\/[a-z0-9]+(?:-[a-z0-9]+)*$/, 'it is not seller/slug');

/** Pages link to it, so it has no other scheme. */
export const storedAddress = z.url({ protocol: /^https?$/, error: 'it is not a web address' });

/** Requests are made by adding a path to it. */
export const storedSiteUrl = storedAddress.regex(
  /^https?:\/\/[^/?#@\s]+(\/[\w~-][\w.~-]*)*\/?$/,
  'it is not the address of a site',
);
