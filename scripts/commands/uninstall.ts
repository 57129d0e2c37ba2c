import { PacketryError } from '../../registry/base/errors.ts';
import { listSome } from '../../registry/base/phrases.ts';
import { slugIn } from '../../registry/formats/packet-names.ts';
import { confirmFolder, editsInTheWay, requireNoOtherPacket } from '../buyer/installed/collisions.ts';
import { editsOf, installedState } from '../buyer/installed/installed-state.ts';
import { placesOf } from '../buyer/installing/install-report.ts';
import { ProjectChange } from '../buyer/installing/project-change.ts';
import { everyEntry } from '../buyer/project/lock-file.ts';
import { changeProject, installedEntry } from '../buyer/project/project.ts';
import { Connections } from '../client/connections.ts';
import { parseName } from '../client/releases.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { flagOption, parseOptions } from '../terminal/options.ts';

export async function run(invocation: Invocation): Promise<Outcome> {
  const { force } = parseOptions({ force: flagOption }, invocation.options);
  const name = parseName(invocation.args[0] ?? '');
  return changeProject(invocation, async (project, work) => {
    const entry = installedEntry(project, name);
    const dependents = everyEntry(project.lock).flatMap(([other, { dependencies }]) =>
      dependencies?.[name] ? [other] : [],
    );
    if (dependents.length > 0 && !force)
      throw new PacketryError(
        'INSTALL_CONFLICT',
        `${listSome(dependents)} will not load without ${name}.`,
        'Uninstall that first, or add --force.',
      );
    await confirmFolder(project, name, entry, new Connections(invocation));
    if (entry.install_path) await requireNoOtherPacket(project, name, entry.install_path);
    const state = await installedState(project, name, entry);
    if (editsOf(state).length > 0 && !force) throw editsInTheWay(name, editsOf(state));

    const change = new ProjectChange(project, work);
    // A folder that has none of the packet's files is someone else's, whatever the lock file says.
    const isOurs = state.files.missing.length < entry.files.length || state.files.added.length === 0;
    if (state.folder && isOurs) change.replaceFolder(state.folder);
    if (state.server && state.server.state !== 'missing') change.setServer(entry.target, slugIn(name), undefined);
    delete project.lock.packets[name];
    await change.commit();
    const removed_path = isOurs ? entry.install_path : null;
    return {
      data: { name, version: entry.version, removed_path, mcp_config: state.server?.file ?? null },
      text: `Removed ${name} ${entry.version} from ${placesOf({ ...entry, install_path: removed_path }) || 'the lock file'}.`,
    };
  });
}
