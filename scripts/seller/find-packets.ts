import { join } from 'node:path';
import { PacketryError } from '../../registry/base/errors.ts';
import { quote } from '../../registry/base/yaml/spellings.ts';
import { folderNameFault } from '../../registry/packet/contract/requirements/layout.ts';
import { PACKETS_FOLDER } from '../../registry/packet/model/packet.ts';
import { isInside, readFolder, type Source } from './drafting/source.ts';
import { inTheWay, objectionTo } from './drafting/write-draft.ts';
import { findMarketplace, type Marketplace, readMarketplace } from './importers/marketplace.ts';

/** What `new` is to draft. */
export interface Wanted extends Pick<Marketplace, 'owner' | 'skipped'> {
  packets: { name: string; source: Source; entry?: Record<string, unknown> }[];
}

export function parseNewName(typed: string): { seller: string; slug: string | undefined } {
  const [seller = '', slug, ...more] = typed
    .trim()
    .replace(/^packets\/(?=.+\/.)|\/$/g, '')
    .split('/');
  if (more.length > 0)
    throw new PacketryError('USAGE_ERROR', `${quote(typed)} is not a packet's name.`, 'Write seller/slug.');
  for (const fault of [seller, slug ?? seller].map(folderNameFault))
    if (fault) throw new PacketryError('USAGE_ERROR', fault.message, fault.fix);
  return { seller, slug };
}

/** One packet, or without a slug one for each local plugin of a marketplace. */
export async function findPackets(
  root: string,
  { seller, slug }: ReturnType<typeof parseNewName>,
  { folder, only }: { folder: string; only?: string },
): Promise<Wanted> {
  if (!only && isInside(join(root, PACKETS_FOLDER), folder) && slug)
    throw new PacketryError(
      'USAGE_ERROR',
      'The source holds the registry itself.',
      "Give --from a file, or a folder that has only the packet's files.",
    );
  if (slug) {
    const name = `${seller}/${slug}`;
    const objection = await objectionTo(root, name, folder);
    if (objection) throw inTheWay(objection);
    return {
      owner: undefined,
      skipped: [],
      packets: [{ name, source: await readFolder(folder, folder, (path) => !only || path === only) }],
    };
  }
  const file = only ? undefined : await findMarketplace(folder);
  if (!file)
    throw new PacketryError(
      'USAGE_ERROR',
      'The source has no marketplace.json, so it is one packet.',
      `Name it as ${seller}/SLUG.`,
    );
  const { owner, plugins, skipped } = await readMarketplace(folder, file);
  const packets: Wanted['packets'] = [];
  for (const { slug: own, ...plugin } of plugins) {
    const reason = folderNameFault(own)?.message ?? (await objectionTo(root, `${seller}/${own}`));
    if (reason) skipped.push({ name: own, reason });
    else packets.push({ name: `${seller}/${own}`, ...plugin });
  }
  return { owner, packets, skipped };
}
