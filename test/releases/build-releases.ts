import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PROJECT } from '../support/folders.ts';
import { RELEASES } from './releases.ts';

/** npm passes its own project's settings to scripts, and they must not reach another project's install. */
const NPM_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name)),
);

export function requireCommit(repository, { version, commit }) {
  if (spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: repository }).status === 0) return;
  throw new Error(
    `Release ${version} is built from commit ${commit}, which this copy of the project lacks. ` +
      'Use a clone with the whole history: in a shallow one, run `git fetch --unshallow`.',
  );
}

/** Installs the release from its own lock file, which also compiles it. */
function build(release, folder) {
  requireCommit(PROJECT, release);
  const draft = mkdtempSync(`${folder}-`);
  const archive = execFileSync('git', ['archive', release.commit], { cwd: PROJECT, maxBuffer: 2 ** 30 });
  execFileSync('tar', ['-x'], { cwd: draft, input: archive });
  const flags = ['--include=dev', '--prefer-offline', '--no-audit', '--no-fund'];
  execFileSync('npm', ['ci', ...flags], { cwd: draft, env: NPM_ENV, stdio: 'pipe' });
  renameSync(draft, folder);
}

/** Builds each release once for the whole run. With RELEASES_FOLDER the builds are kept for the next run. */
export default function setup(project) {
  const kept = process.env.RELEASES_FOLDER;
  const folder = kept ?? mkdtempSync(join(tmpdir(), 'packetry-releases-'));
  const cleanUp = () => kept ?? rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  try {
    for (const release of RELEASES) {
      const target = join(folder, release.commit);
      if (!existsSync(target)) build(release, target);
    }
  } catch (error) {
    cleanUp();
    throw error;
  }
  project.provide('releasesFolder', folder);
  return cleanUp;
}
