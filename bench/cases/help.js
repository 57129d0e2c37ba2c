import { inTurns, PACKETRY, run } from '../measure.js';

export async function* measure() {
  const [ours, baseline] = await inTurns(
    41,
    () => run([...PACKETRY, '--help']).seconds * 1000,
    () => run([process.execPath, '-e', '0']).seconds * 1000,
  );
  yield { work: '`packetry --help`', ours, against: '`node -e 0`', baseline, unit: 'ms', most: 2 };
}
