import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { inTurns, PACKETRY, run } from '../measure.js';
import { commit, git, listingOf, SETTINGS, write } from '../registry.js';
import { startServer } from '../servers.js';
import { wordSource } from '../words.js';

const SKILLS = [process.execPath, fileURLToPath(new URL('../node_modules/skills/bin/cli.mjs', import.meta.url))];

/** A registry with one open skill of five files. */
function skillRegistry(root) {
  const source = wordSource(5);
  const text = () => `${source.words(400).join(' ')}.\n`;
  rmSync(root, { recursive: true, force: true });
  write(root, { 'packetry.yaml': stringify(SETTINGS), 'packets/acme/seller.yaml': 'display_name: Acme\n' });
  const files = {
    'SKILL.md': `---\nname: helper\ndescription: Helps.\n---\n\n${text()}`,
    ...Object.fromEntries([1, 2, 3, 4].map((n) => [`references/${n}.md`, text()])),
  };
  write(join(root, 'packets/acme/helper'), {
    'manifest.yaml': stringify({ type: 'skill', ...listingOf(source, false) }),
    ...files,
  });
  git(root, 'init', '--quiet', '--initial-branch=main');
  commit(root);
  for (const command of ['release', 'build']) run([...PACKETRY, command], { cwd: root });
  return files;
}

export async function* measure(folder) {
  const root = join(folder, 'skill-registry');
  const files = skillRegistry(root);
  const serve = (port) =>
    startServer([...PACKETRY, 'serve', '--port', port], { cwd: root, log: join(folder, 'serve.log') });
  // The index names its archives in full, so the site is built again for the port that was free.
  const probe = await serve('0');
  await probe.stop();
  run([...PACKETRY, 'build'], { cwd: root, env: { PACKETRY_SITE_URL: probe.url } });
  const { url, stop } = await serve(new URL(probe.url).port);

  function install(command) {
    const home = mkdtempSync(join(root, '.packetry/home-'));
    const cwd = join(home, 'project');
    mkdirSync(cwd);
    const { seconds } = run(command, { cwd, env: { HOME: home, DISABLE_TELEMETRY: '1' } });
    if (readFileSync(join(cwd, '.claude/skills/helper/references/4.md'), 'utf8') !== files['references/4.md'])
      throw new Error('The skill was not installed.');
    return seconds * 1000;
  }
  try {
    const [ours, baseline] = await inTurns(
      15,
      () => install([...PACKETRY, 'install', 'acme/helper', '--registry', url, '--target', 'claude-code']),
      () => install([...SKILLS, 'add', `${url}/catalog/acme--helper/`, '-a', 'claude-code', '-y']),
    );
    yield { work: '`install` of one skill', ours, against: 'the `skills` CLI', baseline, unit: 'ms', most: 1 };
  } finally {
    await stop();
  }
}
