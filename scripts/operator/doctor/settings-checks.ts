import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { undefinedIfMissing } from '../../../registry/base/errors.ts';
import { listSome } from '../../../registry/base/phrases.ts';
import type { Settings } from '../../../registry/formats/stored/settings.ts';
import { Repository } from '../../git/repository.ts';
import { GITHUB_FILES } from '../../workspace/starter-files.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { type Diagnosis, failed, ok, warning } from './diagnosis.ts';

export async function* settingsChecks(
  { root, environment }: Workspace,
  { url, review }: Settings,
): AsyncIterable<Diagnosis> {
  yield ok('settings', `packetry.yaml is well formed, and uses the ${review.gate} gate.`);
  const address = environment.siteUrl ?? url;
  yield /^http:\/\//.test(address)
    ? warning(
        'url',
        `The site is built for ${address}, which is not https.`,
        'Before going live, set url in packetry.yaml to the public address.',
      )
    : ok('url', `The site is built for ${address}.`);
  const { prefix } = await Repository.open(root);
  if (review.gate === 'local') return;

  if (review.admins.length === 0) {
    yield failed(
      'admins',
      'There are no admins, so nothing can be released.',
      'Add yourself to review.admins before the first release. `gh api user --jq .id` gives your id.',
    );
  } else if (review.admins.length === 1 && !review.allow_self_merge) {
    yield warning(
      'admins',
      'The only admin cannot approve their own changes, which include any to packetry.yaml.',
      'Before the first release, add a second admin or set review.allow_self_merge: true.',
    );
  }
  const missing = GITHUB_FILES.filter((path) => !existsSync(join(root, path)));
  if (prefix !== '')
    yield warning(
      'workflows',
      'The registry is not at the top of its repository, where GitHub looks for workflows.',
      'Move .github there, and give its steps a working-directory.',
    );
  else if (missing.length > 0)
    yield failed(
      'workflows',
      `${listSome(missing)} cannot be found.`,
      'Copy them from a registry that `packetry init` has just made.',
    );
  else yield ok('workflows', 'The workflows and the pull-request template are in place.');

  const lock = await readFile(join(root, 'package-lock.json'), 'utf8').catch(undefinedIfMissing);
  yield lock?.includes('"packetry"')
    ? ok('package', 'package-lock.json pins the Packetry that the workflows run.')
    : failed(
        'package',
        'No package-lock.json pins Packetry, so the workflows have nothing to run.',
        "Run `npm install` here with Packetry's tarball or Git URL, and commit the result.",
      );
}
