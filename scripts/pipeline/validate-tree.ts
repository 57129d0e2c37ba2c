import type { Finding } from '../../registry/contract/finding.ts';
import { gatherPacket, type PacketContext } from '../../registry/packet/gather-packet.ts';
import { judgePacket, type Verdict } from '../../registry/packet/judge-packet.ts';
import { MANIFEST_FILE, type Packet } from '../../registry/packet/packet.ts';
import { isLitter } from '../../registry/packet/select-assets.ts';
import { isFatal } from '../../registry/yaml/document.ts';
import type { WorkingTree } from '../workspace/working-tree.ts';
import type { Subject } from './subjects.ts';

export interface Judged {
  packet: Packet;
  verdict: Verdict;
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
  const packet = await gatherPacket(folder, { ...context, sellerFile: await tree.sellerFile(seller) });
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
