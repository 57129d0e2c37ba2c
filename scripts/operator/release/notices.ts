import { undefinedIfPacketFault } from '../../../registry/base/errors.ts';
import { listSome } from '../../../registry/base/phrases.ts';
import { isOpen } from '../../../registry/formats/pricing.ts';
import type { PacketDescription } from '../../../registry/formats/stored/record.ts';
import type { Takedown } from '../../../registry/formats/stored/settings.ts';
import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import { readRecord } from '../../../registry/ledger/records.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { Subject } from '../../git/subjects.ts';
import type { Proposal } from './examine-change.ts';

const describe = ({ name, version }: Takedown): string => (version ? `${name} ${version}` : name);

function takedownNotices(takedowns: readonly Takedown[], state: LedgerState): string[] {
  const before = state.takedowns.map(describe);
  const after = takedowns.map(describe);
  const isReleased = ({ name, version }: Takedown): boolean =>
    state.packets.get(name)?.some(({ last }) => (version ?? last.version) === last.version) ?? false;
  return [
    ...takedowns
      .filter((takedown) => !before.includes(describe(takedown)))
      .map((takedown) =>
        isReleased(takedown)
          ? `${describe(takedown)} is taken down.`
          : `The takedown of ${describe(takedown)} matches nothing that is released so far. Check its spelling.`,
      ),
    ...before
      .filter((name) => !after.includes(name))
      .map((name) => `The takedown of ${name} is lifted, so it is delivered again.`),
  ];
}

async function stillOpenNotices(
  { offer, public_manifest: manifest, contents }: PacketDescription,
  state: LedgerState,
  store: ObjectStore,
): Promise<string[]> {
  if (isOpen(offer)) return [];
  const { name } = manifest;
  const withheld = new Set(
    manifest.assets.filter((_, index) => !contents.files[index]?.public).map((asset) => asset.content_sha256),
  );
  const open: string[] = [];
  for (const { last } of state.deliverable(name)) {
    if (last.price_cents > 0 || last.version === manifest.version) continue;
    const record = await readRecord(store, last.record_sha256).catch(undefinedIfPacketFault);
    if (
      record &&
      isOpen(record.offer) &&
      record.public_manifest.assets.some((asset) => withheld.has(asset.content_sha256))
    )
      open.push(last.version);
  }
  return open.length === 0
    ? []
    : [
        `${name} ${manifest.version} has files that anyone can still download as part of ${listSome(open)}. Only a takedown ends that.`,
      ];
}

/** What a change does, or fails to do, that its author may not expect. Call it before the change is written. */
export async function noticesOf(
  subject: Subject,
  proposal: Proposal,
  state: LedgerState,
  store: ObjectStore,
): Promise<string[]> {
  if (proposal.kind === 'settings') return takedownNotices(proposal.settings.takedowns, state);
  if (proposal.kind === 'packet') return stillOpenNotices(proposal.description, state, store);
  const onOffer = proposal.kind === 'nothing' && proposal.judged ? state.latest(subject.name) : undefined;
  return onOffer?.status === 'ACTIVE'
    ? [
        `${subject.name} is now a draft, so ${onOffer.version} stays on offer. UNLISTED or WITHDRAWN would take it out of the catalog.`,
      ]
    : [];
}
