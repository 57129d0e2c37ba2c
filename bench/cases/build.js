import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ENV, inTurns, PACKETRY, run } from '../measure.js';
import { changeOnePacket, commit, releasedRegistry, write } from '../registry.js';
import { wordSource } from '../words.js';

const MODULES = fileURLToPath(new URL('../../node_modules', import.meta.url));

/** The memory is the most that the command, Astro and Pagefind held together, sampled each second. */
async function build(root) {
  const [began, [node, command]] = [performance.now(), PACKETRY];
  const child = spawn(node, [command, 'build'], { cwd: root, env: ENV, detached: true, stdio: 'ignore' });
  let megabytes = 0;
  const sampler = setInterval(() => {
    const processes = run(['ps', '-eo', 'pgid=,rss=']).stdout.matchAll(new RegExp(`^ *${child.pid} +(\\d+)`, 'gm'));
    megabytes = Math.max(megabytes, [...processes].reduce((sum, [, size]) => sum + Number(size), 0) / 1024);
  }, 1000);
  const [status] = await once(child, 'exit').finally(() => clearInterval(sampler));
  if (status !== 0) throw new Error(`The build failed in ${root}.`);
  return { seconds: (performance.now() - began) / 1000, megabytes };
}

function fullBuild(root) {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  return build(root);
}

/** Astro and then Pagefind, on pages with as many words as a listing's description and README. */
function bareSeconds(root) {
  const { words } = wordSource(11);
  rmSync(root, { recursive: true, force: true });
  write(root, {
    'package.json': '{}',
    'src/texts.json': JSON.stringify(Array.from({ length: 10_000 }, () => words(170).join(' '))),
    'src/pages/[n].astro': `---
import texts from '../texts.json';
export const getStaticPaths = () => texts.map((text, n) => ({ params: { n: String(n) }, props: { text } }));
---
<html lang="en"><body><h1>{Astro.params.n}</h1><p>{Astro.props.text}</p></body></html>`,
  });
  symlinkSync(MODULES, join(root, 'node_modules'));
  const seconds = (program, ...args) =>
    run([process.execPath, join(MODULES, program), ...args], { cwd: root, env: { ASTRO_TELEMETRY_DISABLED: '1' } })
      .seconds;
  return seconds('astro/astro.js', 'build', '--silent') + seconds('pagefind/lib/runner/bin.cjs', '--site', 'dist');
}

function digestOfSite(root) {
  const [hash, site] = [createHash('sha256'), join(root, 'dist')];
  for (const path of readdirSync(site, { recursive: true }).sort())
    hash.update(path).update(statSync(join(site, path)).isFile() ? readFileSync(join(site, path)) : '');
  return hash.digest('hex');
}

export async function* measure(folder) {
  const [small, large] = [1000, 10_000].map((size) => releasedRegistry(folder, size));
  const first = await fullBuild(large);
  const bare = [bareSeconds(join(folder, 'bare-site'))];
  const [later] = await inTurns(3, async () => {
    changeOnePacket(large);
    commit(large);
    run([...PACKETRY, 'release'], { cwd: large });
    return (await build(large)).seconds;
  });
  const laterSite = digestOfSite(large);
  const second = await fullBuild(large);
  if (digestOfSite(large) !== laterSite) throw new Error('The build after one change differs from a full one.');
  bare.push(bareSeconds(join(folder, 'bare-site')));

  const seconds = (first.seconds + second.seconds) / 2;
  const megabytes = Math.max(first.megabytes, second.megabytes);
  const full = { work: '`build` of 10,000 listings', ours: seconds, unit: 's' };
  yield { ...full, against: '1,000', baseline: (await fullBuild(small)).seconds, most: 12 };
  yield { ...full, against: 'Astro and Pagefind', baseline: (bare[0] + bare[1]) / 2, most: 4 };
  yield { work: `${full.work}: memory`, ours: megabytes, against: 'limit', baseline: 2000, unit: 'MB', most: 1 };
  yield {
    work: '`build` after one change',
    ours: later,
    against: 'in full',
    baseline: seconds,
    unit: 's',
    most: 1 / 3,
  };
}
