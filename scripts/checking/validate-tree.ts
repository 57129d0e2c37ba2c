import { isFatal } from '../../registry/base/yaml/document.ts';
import { packetNameSchema } from '../../registry/formats/fields.ts';
import { isLitter } from '../../registry/formats/file-names.ts';
import type { Finding } from '../../registry/formats/finding.ts';
import { sellerIn, slugIn } from '../../registry/formats/packet-names.ts';
import { extensionIn } from '../../registry/formats/packet-types/packet-types.ts';
import { peerOf } from '../../registry/packet/extensions/dependencies.ts';
import { gatherPacket, type PacketContext } from '../../registry/packet/gather-packet.ts';
import { judgePacket, type Verdict } from '../../registry/packet/judge-packet.ts';
import type { Peer } from '../../registry/packet/model/contents.ts';
import { isOpenPacket, MANIFEST_FILE, type Packet } from '../../registry/packet/model/packet.ts';
import type { Subject } from '../git/subjects.ts';
import type { WorkingTree } from '../workspace/working-tree.ts';

export interface Judged {
  packet: Packet;
  verdict: Verdict;
}

export async function peerOnDisk(
  tree: WorkingTree,
  name: string,
  context: Omit<PacketContext, 'sellerFile'>,
): Promise<Peer | undefined> {
  const isTakenDown = context.settings.takedowns.some((takedown) => takedown.name === name && !takedown.version);
  if (isTakenDown || !packetNameSchema.safeParse(name).success) return undefined;
  const folder = await tree.packetFolder(sellerIn(name), slugIn(name));
  const { manifest, contents } = await gatherPacket(folder, {
    ...context,
    sellerFile: await tree.sellerFile(folder.seller),
  });
  const { version, withdrawn_versions } = manifest;
  if (version === undefined) return undefined;
  const isCurrent = !version.includes('-') && !Object.hasOwn(withdrawn_versions, version);
  return peerOf(
    { ...manifest, version: isCurrent ? version : undefined, isOpen: isOpenPacket(manifest) },
    extensionIn(contents)?.facts,
  );
}

/** `undefined` for a folder that holds nothing Git would keep, such as one left behind by a switch of branches. */
export async function judgeOnDisk(
  tree: WorkingTree,
  { seller, slug }: Extract<Subject, { kind: 'packet' }>,
  context: Omit<PacketContext, 'sellerFile'>,
): Promise<Judged | undefined> {
  const folder = await tree.packetFolder(seller, slug);
  if (
    folder.files.every(
      (file) => isLitter(file.path) || (file.kind === 'file' && file.ignored && file.path !== MANIFEST_FILE),
    )
  )
    return undefined;
  const findPeer = (name: string): Promise<Peer | undefined> => peerOnDisk(tree, name, context);
  const packet = await gatherPacket(folder, { ...context, findPeer, sellerFile: await tree.sellerFile(seller) });
  return { packet, verdict: judgePacket(packet) };
}

/** A seller's own findings. Where one of their packets is checked, it carries these instead. */
export async function sellerFindings(
  tree: WorkingTree,
  { seller, path }: Extract<Subject, { kind: 'seller' }>,
): Promise<Finding[]> {
  return ((await tree.sellerFile(seller))?.problems ?? []).map((problem) => ({
    requirement: 'SELLER_DECLARED',
    severity: isFatal(problem) ? 'error' : 'note',
    file: path,
    line: problem.line,
    message: problem.message,
    fix: problem.fix,
  }));
}
