import { cutAt } from './inspect.ts';

/** The same cases in every run. `FUZZ_SECONDS` tries new ones for that long in their place. */
export function runs(numRuns) {
  const seconds = Number(process.env.FUZZ_SECONDS);
  return seconds
    ? { numRuns: Number.MAX_SAFE_INTEGER, interruptAfterTimeLimit: seconds * 1000 }
    : { seed: 20261220, numRuns };
}

/** The bytes whole, in two at every position, and one at a time. */
export function* everySplit(bytes) {
  for (let position = 0; position <= bytes.length; position++) yield cutAt(bytes, [position]);
  yield cutAt(bytes, [...bytes.keys()]);
}
