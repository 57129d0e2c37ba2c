import { LIMITS } from '../base/limits.ts';

export const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])\s*(\.|$)/i;

/** Why a relative path cannot be written on every system, if it cannot. None that leaves its folder passes. */
export function pathFault(path: string): string | undefined {
  if (Buffer.byteLength(path) > LIMITS.max_path_bytes) return `is longer than ${LIMITS.max_path_bytes} bytes`;
  if (/[\p{Cc}\u202a-\u202e\u2066-\u2069\ufffd]/u.test(path)) return 'has a control character, or is not UTF-8';
  const forbidden = /[<>:"\\|?*]/.exec(path)?.[0];
  if (forbidden) return `has the character ${forbidden}, which Windows forbids`;
  const steps = path.split('/');
  if (steps.some((step) => step === '' || /[. ]$/.test(step))) return 'ends in a dot or a space, which Windows drops';
  if (steps.some((step) => RESERVED_ON_WINDOWS.test(step))) return 'is reserved for a device on Windows';
  return steps.some((step) => /^(\.git|git~1)$/i.test(step)) ? 'is reserved by Git' : undefined;
}

/** What operating systems and office programs leave in folders. */
const LITTER =
  /(^|\/)(\.DS_Store|Thumbs\.db|ehthumbs\.db|desktop\.ini|\._[^/]*|~\$[^/]*|\.~lock\.[^/]*#|__MACOSX\/.*)$/i;

export function isLitter(path: string): boolean {
  return LITTER.test(path);
}
