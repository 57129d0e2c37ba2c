import { PacketryError } from '../../registry/base/errors.ts';
import { count, listSome } from '../../registry/base/phrases.ts';
import type { LockEntry } from '../../registry/formats/stored/lock.ts';
import { installedState } from '../buyer/installed/installed-state.ts';
import { lockedRelease } from '../buyer/installed/locked-source.ts';
import type { Differences } from '../buyer/project/local-files.ts';
import { LOCK_FILE, passedOverError } from '../buyer/project/lock-file.ts';
import { type Project, readProject } from '../buyer/project/project.ts';
import { Connections } from '../client/connections.ts';
import { verifyRegistry } from '../client/verify-registry.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { plain } from '../terminal/layout.ts';
import { flagOption, parseOptions } from '../terminal/options.ts';

/** Its paths are from the project's root. */
type PacketCheck = { name: string; version: string; intact: boolean } & Differences;

async function checkPacket(project: Project, name: string, entry: LockEntry): Promise<PacketCheck> {
  const { files, server } = await installedState(project, name, entry);
  const paths = (kind: keyof Differences): string[] => [
    ...files[kind].map((path) => `${entry.install_path}/${path}`),
    ...(server?.state === kind ? [server.file] : []),
  ];
  const differences = {
    changed: paths('changed'),
    missing: paths('missing'),
    added: paths('added'),
    not_executable: paths('not_executable'),
    line_ends: paths('line_ends'),
  };
  return { name, version: entry.version, intact: Object.values(differences).flat().length === 0, ...differences };
}

function checkLines({ name, version, intact, ...differences }: PacketCheck): string[] {
  const lines = Object.entries(differences).flatMap(([kind, paths]) =>
    paths.map((path) => `  ${kind.replace('_', ' ')}: ${plain(path)}`),
  );
  return intact ? [] : [`${name} ${version} is not as it was installed.`, ...lines];
}

/** Checks the project if it has a lock file, and the registry if one is named. */
export async function run(invocation: Invocation): Promise<Outcome> {
  const { acceptNewHistory } = parseOptions({ acceptNewHistory: flagOption }, invocation.options);
  const connections = new Connections(invocation);
  const { named } = connections;
  const project = await readProject(invocation);
  if (!project.hasLock && (!named || invocation.options.dir !== undefined))
    throw new PacketryError(
      'USAGE_ERROR',
      `${project.root} has no ${LOCK_FILE}${named ? '' : ', and no registry was named'}.`,
      named
        ? "Give a project's folder with --dir, or leave --dir out to check the registry alone."
        : "Give a project's folder with --dir, or a registry with --registry URL or PACKETRY_URL.",
    );

  const audit = (registry: string): ReturnType<typeof verifyRegistry> =>
    verifyRegistry(connections.withToken(registry, undefined), invocation.env, acceptNewHistory);
  if (named && !project.hasLock) return audit(named);
  const packets: PacketCheck[] = [];
  for (const [name, entry] of Object.entries(project.lock.packets))
    packets.push(await checkPacket(project, name, entry));
  // Releases that the site leaves out are named, but only those that the project has installed make it fail.
  const audited = named ? await audit(named) : undefined;
  for (const [name, { registry, version }] of Object.entries(project.lock.packets))
    if (registry === named) await lockedRelease(project, connections.withToken(registry, undefined), name, version);
  const altered = packets.filter(({ intact }) => !intact).map(({ name }) => name);
  const error = new PacketryError(
    'LOCAL_CHANGES',
    `The files of ${listSome(altered)} differ from ${LOCK_FILE}.`,
    [
      '`packetry install` restores what is missing, and `packetry install NAME --force` what has changed. Files that you added stay.',
      ...(packets.some(({ line_ends }) => line_ends.length > 0)
        ? ['Git converts line ends unless .gitattributes marks those folders -text.']
        : []),
    ].join(' '),
  );
  const verdict =
    altered.length > 0
      ? error.fix
      : `${count(packets.length, 'installed packet')}: every file is as ${LOCK_FILE} has it.`;
  return {
    data: { ...audited?.data, packets },
    text: [...(audited ? [audited.text] : []), ...packets.flatMap(checkLines), verdict].join('\n'),
    error: altered.length > 0 ? error : passedOverError(project.lock),
  };
}
