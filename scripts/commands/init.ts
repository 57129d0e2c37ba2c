import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { PacketryError } from '../../registry/base/errors.ts';
import { listSome, titleCase } from '../../registry/base/phrases.ts';
import { slugOf } from '../../registry/formats/fields.ts';
import { repositoryNameSchema } from '../../registry/formats/written/settings.ts';
import { SETTINGS_FILE } from '../../registry/packet/model/packet.ts';
import { git, identityFlags, tryGit } from '../git/run-git.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { plain } from '../terminal/layout.ts';
import { parseOptions, rootOption } from '../terminal/options.ts';
import { starterFiles } from '../workspace/starter-files.ts';

/** Makes a repository with a first commit, so that `release` works at once. One that is already there is left alone. */
async function commitFirst(root: string, files: readonly string[]): Promise<boolean> {
  const isTracked =
    (await tryGit(root, ['ls-files', '--others', '--exclude-standard', '--', SETTINGS_FILE])) === SETTINGS_FILE;
  if (isTracked || existsSync(join(root, '.git'))) return false;
  await git(root, ['init', '--quiet', '--initial-branch=main']);
  await git(root, ['add', '--force', '--', ...files]);
  await git(root, [...(await identityFlags(root)), 'commit', '--quiet', '--message', 'Create the registry']);
  return true;
}

export async function run({ args, options, cwd }: Invocation): Promise<Outcome> {
  const { github, root: rootFlag } = parseOptions({ ...rootOption, github: repositoryNameSchema.optional() }, options);
  const root = resolve(cwd, rootFlag ?? '', args[0] ?? '');
  if (existsSync(join(root, SETTINGS_FILE)))
    throw new PacketryError('USAGE_ERROR', `${root} is already a registry.`, 'Choose another folder.');

  const name = slugOf(basename(root)) ?? 'registry';
  const files = starterFiles({ name, title: titleCase(name), github });
  const kept = [...files.keys()].filter((path) => existsSync(join(root, path)));
  const created = [...files.keys()].filter((path) => !kept.includes(path));
  for (const path of created) {
    await mkdir(dirname(join(root, path)), { recursive: true });
    await writeFile(join(root, path), files.get(path) ?? '', { flag: 'wx' });
  }
  const committed = await commitFirst(root, created);

  const text = [
    `Created the registry ${name} in ${plain(root)}${committed ? ', with a first commit' : '. Commit it before you release'}.`,
    ...(kept.length > 0 ? [`Kept your ${listSome(kept)}.`] : []),
    ...(github
      ? [
          `Add your GitHub id to review.admins in ${SETTINGS_FILE}. \`packetry doctor\` says what else is still to be set up.`,
        ]
      : []),
    `Next: draft a packet with \`packetry new SELLER/SLUG --from FILE\`, and preview it with \`packetry dev\`.`,
  ];
  return { data: { root, name, created, committed }, text: text.join('\n') };
}
