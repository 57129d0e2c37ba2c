import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const PACKETRY = [process.execPath, fileURLToPath(new URL('../scripts/packetry.js', import.meta.url))];

/** No benchmark may see the settings or keys of whoever runs it. */
export const ENV = { PATH: process.env.PATH, AWS_EC2_METADATA_DISABLED: 'true', GIT_CONFIG_NOSYSTEM: '1' };

/** Runs a command to its end, and fails if it does. */
export function run([command, ...args], { env, ...options } = {}) {
  const began = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
    env: { ...ENV, ...env },
    ...options,
  });
  if (status !== 0) throw error ?? new Error(`${command} ${args.join(' ')} failed:\n${stderr}${stdout.slice(0, 2000)}`);
  return { seconds: (performance.now() - began) / 1000, stdout, stderr };
}

export function median(figures) {
  return figures.toSorted((a, b) => a - b)[figures.length >> 1];
}

/** The median of each contender's figures. They take turns, so that a slow spell of the machine falls on all. */
export async function inTurns(rounds, ...contenders) {
  const figures = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) figures[index].push(await contender());
  }
  return figures.map(median);
}

/** Numbers from 0 up to 1, the same for the same seed: a 32-bit xorshift. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}
