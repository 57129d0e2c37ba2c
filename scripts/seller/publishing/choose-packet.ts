import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { PacketryError } from '../../../registry/base/errors.ts';
import { listSome } from '../../../registry/base/phrases.ts';
import { PACKETS_FOLDER } from '../../../registry/packet/model/packet.ts';
import { changedPaths } from '../../workspace/changed-paths.ts';
import { selectSubjects } from '../../workspace/select-subjects.ts';
import { isInside } from '../drafting/source.ts';

/** The packet that is named, or that the command is run in, or else the only one, or the only one with uncommitted changes. */
export async function choosePacket(root: string, cwd: string, typed: string | undefined): Promise<string> {
  const here = await realpath(cwd);
  const isInPackets = isInside(here, join(root, PACKETS_FOLDER));
  const namesOf = async (among?: readonly string[]): Promise<string[]> =>
    (await selectSubjects(root, cwd, typed === undefined ? (isInPackets ? [here] : []) : [typed], among)).flatMap(
      ({ kind, name }) => (kind === 'packet' ? [name] : []),
    );
  const all = await namesOf();
  const changed = all.length > 1 ? await namesOf(await changedPaths(root, 'HEAD')) : all;
  const [only] = changed;
  if (only && changed.length === 1) return only;
  if (all.length === 0)
    throw new PacketryError(
      'USAGE_ERROR',
      'There is no packet here.',
      'Draft one with `packetry new SELLER/SLUG --from PATH`.',
    );
  throw new PacketryError(
    'USAGE_ERROR',
    `It could be any of ${listSome(only ? changed : all)}.`,
    'Name one, as `packetry publish SELLER/SLUG`.',
  );
}
