import { inTurns, PACKETRY, run } from '../measure.js';
import { changeOnePacket, commit, releasedRegistry } from '../registry.js';

function secondsFor(root, args, count) {
  const { seconds, stdout } = run([...PACKETRY, ...args, '--json'], { cwd: root });
  if (count(JSON.parse(stdout).data) !== 1) throw new Error(`${args[0]} did not deal with exactly one packet.`);
  return seconds;
}

export async function* measure(folder) {
  const roots = [10_000, 10].map((size) => releasedRegistry(folder, size));
  const compare = async (work, most, step) => {
    const [ours, baseline] = await inTurns(7, ...roots.map((root) => () => step(root)));
    return { work: `${work} of one packet among 10,000`, ours, against: 'among 10', baseline, unit: 's', most };
  };
  for (const root of roots) changeOnePacket(root);
  yield compare('`validate --changed`', 1.5, (root) =>
    secondsFor(root, ['validate', '--changed', 'main'], ({ packets }) => packets.length),
  );
  yield compare('`release`', 2, (root) => {
    changeOnePacket(root);
    commit(root);
    return secondsFor(root, ['release'], ({ released }) => released.length);
  });
}
