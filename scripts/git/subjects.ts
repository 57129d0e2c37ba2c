import { compareBytes } from '../../registry/base/digest.ts';
import { isLitter } from '../../registry/formats/file-names.ts';
import type { EntryOf } from '../../registry/formats/stored/entry.ts';
import type { LedgerState } from '../../registry/ledger/ledger-state.ts';
import { isManifestLike } from '../../registry/packet/contract/requirements/layout.ts';
import { PACKETS_FOLDER, SELLER_FILE, SETTINGS_FILE } from '../../registry/packet/model/packet.ts';

/** A thing that is reviewed and released as one. `path` is from the registry's root, and `name` is what people call it. */
export type Subject = { path: string; name: string } & (
  | { kind: 'settings' }
  | { kind: 'seller'; seller: string }
  | { kind: 'packet'; seller: string; slug: string }
  /** Something that looks meant as a packet or a seller, but is in the wrong place. */
  | { kind: 'misplaced'; message: string; fix: string }
);

/** The subject that a path is, or lies in. `link` stands for a submodule too. */
export function subjectOf(path: string, type: 'file' | 'folder' | 'link'): Subject | undefined {
  if (path === SETTINGS_FILE) return { kind: 'settings', path, name: path };
  const [top, seller, slug, ...deeper] = path.split('/');
  if (top !== PACKETS_FOLDER || isLitter(type === 'folder' ? `${path}/` : path)) return undefined;
  if (seller !== undefined && slug === SELLER_FILE && deeper.length === 0)
    return { kind: 'seller', path, name: path, seller };
  if (seller !== undefined && slug !== undefined && (deeper.length > 0 || type !== 'file')) {
    return { kind: 'packet', path: [top, seller, slug].join('/'), name: `${seller}/${slug}`, seller, slug };
  }
  if (type === 'link') {
    return {
      kind: 'misplaced',
      path,
      name: path,
      message: 'This is a link or a submodule, and those are never followed.',
      fix: 'Replace it with a real folder.',
    };
  }
  if (type === 'folder' || !isManifestLike(path)) return undefined;
  return {
    kind: 'misplaced',
    path,
    name: path,
    message: 'This packet is too high in the tree.',
    fix: 'Move it, so that its manifest is packets/<seller>/<slug>/manifest.yaml.',
  };
}

const ORDER: readonly Subject['kind'][] = ['settings', 'seller', 'packet', 'misplaced'];

/** What a packet depends on comes before it. */
export function compareSubjects(a: Subject, b: Subject): number {
  return ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind) || compareBytes(a.path, b.path);
}

export function distinctSubjects(subjects: readonly Subject[]): Subject[] {
  return [...new Map(subjects.map((subject) => [subject.path, subject])).values()].sort(compareSubjects);
}

/** The entry that last released a subject. */
export function lastEntry(state: LedgerState, subject: Subject): EntryOf<'registry' | 'seller' | 'packet'> | undefined {
  if (subject.kind === 'settings') return state.registry;
  if (subject.kind === 'seller') return state.seller(subject.seller);
  return subject.kind === 'packet' ? state.latest(subject.name) : undefined;
}
