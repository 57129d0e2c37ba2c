import { expect } from 'vitest';

/** What `release` gives when it has released these versions of acme/codes, or has held one thing. */
export const released = (...versions) => ({
  released: versions.map((version) => ({ name: 'acme/codes', version })),
  held: [],
});
export const held = (reason, name = 'acme/codes') => ({
  released: [],
  held: [{ name, reason: expect.stringMatching(reason) }],
});
