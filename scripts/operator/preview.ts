import { join } from 'node:path';
import { unreviewedReceipt } from '../../registry/formats/stored/entry.ts';
import type { Archives } from '../../registry/formats/stored/record.ts';
import { Ledger } from '../../registry/ledger/ledger.ts';
import type { Clearance } from '../../registry/ledger/ledger-writer.ts';
import { signingWriter } from '../../registry/ledger/ledger-writer.ts';
import type { SigningKey } from '../../registry/ledger/signing.ts';
import { STATUSES } from '../../registry/packet/contract/statuses.ts';
import { describePacket } from '../../registry/packet/describe-packet.ts';
import type { PacketContext } from '../../registry/packet/gather-packet.ts';
import { PACKETS_FOLDER } from '../../registry/packet/model/packet.ts';
import { FolderStore } from '../../registry/store/folder-store.ts';
import { misplacedReport, type PacketReport, packetReport } from '../checking/packet-report.ts';
import { type Judged, judgeOnDisk } from '../checking/validate-tree.ts';
import { distinctSubjects, subjectOf } from '../git/subjects.ts';
import { removeFolder } from '../system/remove-folder.ts';
import { subjectsUnder, WorkingTree } from '../workspace/working-tree.ts';
import { readWorkingSettings, type Workspace } from '../workspace/workspace.ts';

const STATEMENT = 'This is a preview of the working tree. Nothing here is reviewed or released.';

/** Releases the working tree into a ledger that is thrown away, by the same code as a real release, under a key of its own. */
export class Preview {
  readonly store: FolderStore;
  readonly #workspace: Workspace;
  readonly #scratch: string;
  readonly #key: SigningKey;
  /** By the packet's path, so that a change to one packet does not have every other read again. */
  #judged = new Map<string, Judged & { archives?: Archives | undefined }>();

  constructor(workspace: Workspace, scratch: string, key: SigningKey) {
    this.#key = key;
    this.#workspace = workspace;
    this.#scratch = scratch;
    this.store = new FolderStore(join(scratch, 'store'), { durable: false });
  }

  /** `changed` holds the paths, from the registry's root, that changed since the last call. */
  async refresh(
    changed: readonly string[],
    onProgress: PacketContext['onProgress'],
  ): Promise<{ ledger: Ledger; reports: PacketReport[] }> {
    for (const path of changed) {
      const subject = subjectOf(path, 'file');
      if (subject?.kind === 'packet') this.#judged.delete(subject.path);
      else this.#judged = new Map();
    }
    for (const [path, { packet }] of this.#judged) if (packet.peers.size > 0) this.#judged.delete(path);
    const { root, store } = this.#workspace;
    const settings = await readWorkingSettings(root);
    const subjects = distinctSubjects(await subjectsUnder(root, PACKETS_FOLDER));
    const tree = await WorkingTree.open(root, subjects);

    await removeFolder(join(this.#scratch, 'ledger'));
    const ledger = await Ledger.open(new FolderStore(join(this.#scratch, 'ledger'), { durable: false }));
    const now = new Date();
    const writer = signingWriter(ledger, this.store, this.#key, () => now);
    const clearance: Clearance = {
      git_object: null,
      receipt: unreviewedReceipt('preview', STATEMENT, null, now.toISOString()),
    };
    await writer.releaseSettings(settings, clearance);

    const reports: PacketReport[] = [];
    for (const subject of subjects) {
      if (subject.kind === 'misplaced') reports.push(misplacedReport(subject));
      const seller = subject.kind === 'seller' ? (await tree.sellerFile(subject.seller))?.value : undefined;
      if (seller && subject.kind === 'seller') await writer.releaseSeller(subject.seller, seller, clearance);
      if (subject.kind !== 'packet') continue;

      const known = this.#judged.get(subject.path);
      const judged = known ?? (await judgeOnDisk(tree, subject, { settings, store, onProgress }));
      if (!judged) continue;
      const { packet, verdict } = judged;
      const archives = STATUSES[verdict.status].releasable
        ? await writer.releasePacket(packet, describePacket(packet, verdict), clearance, known?.archives)
        : undefined;
      this.#judged.set(subject.path, { ...judged, archives });
      reports.push(packetReport(packet, verdict));
    }
    return { ledger, reports };
  }
}
