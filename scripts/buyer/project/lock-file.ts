import { join } from 'node:path';
import type * as z from 'zod';
import { compareBytes } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { isRecord } from '../../../registry/base/json.ts';
import { LIMITS, MIB } from '../../../registry/base/limits.ts';
import { listSome, shorten } from '../../../registry/base/phrases.ts';
import { decodeText } from '../../../registry/base/text/encodings.ts';
import { findJsonFault } from '../../../registry/base/text/json-text.ts';
import { formatPath } from '../../../registry/base/yaml/document.ts';
import { pathFault } from '../../../registry/formats/file-names.ts';
import {
  type LaterEntry,
  LOCK_VERSION,
  type LockEntry,
  laterEntrySchema,
  lockEntrySchema,
  lockFileSchema,
} from '../../../registry/formats/stored/lock.ts';
import { readStored, type StoredFault } from '../../../registry/formats/stored/tolerant.ts';
import { folderFault } from '../../../registry/packet/extensions/install-folder.ts';
import { readSmallFile } from '../../system/small-file.ts';

export const LOCK_FILE = 'packetry.lock.json';

/** A project's lock file, as it was read. */
export interface Lock extends Omit<z.infer<typeof lockFileSchema>, 'packets'> {
  packets: Record<string, LockEntry>;
  /** Those whose type, target or channel this version does not know. They are written back whole. */
  laterPackets: Record<string, LaterEntry>;
}

type Refuse = (fault: string, fix?: string) => PacketryError;
type Fault = Pick<StoredFault, 'path' | 'message'>;

function unusable({ path, message }: Fault, refuse: Refuse): PacketryError {
  const place = shorten(formatPath(path.map(String)), 200) || 'its form';
  return refuse(`cannot be used, because of ${place}: ${message.replace(/\.$/, '')}`);
}

function parseLockText(bytes: Buffer, refuse: Refuse): unknown {
  const { text, guessed } = decodeText(bytes);
  // A path that was read in the wrong code page would name another file.
  if (guessed) throw refuse('is not UTF-8', 'Save it as UTF-8, or restore it from Git.');
  if (/^<{7} /m.test(text)) throw refuse('has a merge conflict', 'Resolve it, and run `packetry install`.');
  const found = findJsonFault(text, { uniqueKeys: true });
  if (found) throw refuse(found.fault, `${found.fix} Or restore it from Git.`);
  return JSON.parse(text);
}

/** Anyone who can edit a lock file can name any path, and files are removed by what it says. */
function unsafePath({ install_path, files }: LockEntry): Fault | undefined {
  const ofFolder = install_path === null ? undefined : folderFault(install_path);
  if (ofFolder) return { path: ['install_path'], message: `it ${ofFolder}` };
  for (const [index, { path }] of files.entries()) {
    const ofFile = pathFault(path);
    if (ofFile) return { path: ['files', index, 'path'], message: `it ${ofFile}` };
  }
  return undefined;
}

/** Puts a stored entry among the lock's packets or its later ones, or says why it is neither. */
function addEntry(lock: Lock, name: string, json: unknown): Fault | undefined {
  const entry = readStored(lockEntrySchema, json);
  if (!entry.fault) {
    lock.packets[name] = entry.value;
    return unsafePath(entry.value);
  }
  if (entry.fault.cause === 'damaged') return entry.fault;
  // As it was found, with its keys in their order, so that rewriting the file changes none of its lines.
  if (isLaterEntry(json)) lock.laterPackets[name] = json;
  return readStored(laterEntrySchema, json).fault;
}

function isLaterEntry(json: unknown): json is LaterEntry {
  return laterEntrySchema.safeParse(json).success;
}

function openLock(json: unknown, refuse: Refuse): Lock {
  const stated = isRecord(json) ? json.lock_version : undefined;
  if (typeof stated === 'number' && stated > LOCK_VERSION)
    throw refuse(`is in format ${stated}, from a later version of Packetry`, 'Upgrade Packetry.');
  const file = readStored(lockFileSchema, json);
  if (file.fault) throw unusable(file.fault, refuse);

  const lock: Lock = { ...file.value, packets: {}, laterPackets: {} };
  for (const [name, entry] of Object.entries(file.value.packets)) {
    const fault = addEntry(lock, name, entry);
    if (fault) throw unusable({ ...fault, path: ['packets', name, ...fault.path] }, refuse);
  }
  for (const [name, { registry }] of everyEntry(lock)) {
    if (!Object.hasOwn(lock.registries, registry))
      throw unusable({ path: ['packets', name, 'registry'], message: 'registries has no key for it' }, refuse);
  }
  return lock;
}

/** `undefined` if the project has none. */
export async function readLock(root: string): Promise<Lock | undefined> {
  const path = join(root, LOCK_FILE);
  const refuse: Refuse = (fault, fix = 'Mend it, or restore it from Git.') =>
    new PacketryError('LOCK_INVALID', `${path} ${fault}.`, fix);
  const bytes = await readSmallFile(path, LIMITS.max_lock_file_bytes, refuse);
  return bytes && openLock(parseLockText(bytes, refuse), refuse);
}

export function emptyLock(): Lock {
  return { lock_version: LOCK_VERSION, registries: {}, packets: {}, laterPackets: {} };
}

/** With those of later versions, whose folders and dependencies count too. */
export function everyEntry({ packets, laterPackets }: Lock): [name: string, entry: LaterEntry][] {
  return Object.entries({ ...packets, ...laterPackets });
}

function laterPacketsError(names: readonly string[]): PacketryError {
  return new PacketryError(
    'UPGRADE_REQUIRED',
    `${LOCK_FILE} has ${listSome(names)} with a type, target or channel that this version of Packetry does not know.`,
    'Upgrade Packetry. If the file was edited by hand, restore it from Git.',
    { details: { packets: names } },
  );
}

/** For a command that has gone through all the other packets: the error that names those it passed over, if any. */
export function passedOverError({ laterPackets }: Lock): PacketryError | undefined {
  const names = Object.keys(laterPackets);
  return names.length > 0 ? laterPacketsError(names) : undefined;
}

/** A packet's entry, if it is installed. One from a later version asks for an upgrade. */
export function lockedEntry(lock: Lock, name: string): LockEntry | undefined {
  if (Object.hasOwn(lock.laterPackets, name)) throw laterPacketsError([name]);
  return lock.packets[name];
}

function sortedByKey<Value>(entries: [string, Value][]): Record<string, Value> {
  return Object.fromEntries(entries.toSorted(([a], [b]) => compareBytes(a, b)));
}

/** In one order, and without registries that nothing comes from, so that its diffs are small. */
export function lockText(lock: Lock): string {
  const { laterPackets: _written, ...file } = lock;
  const entries = everyEntry(lock);
  const used = new Set(entries.map(([, { registry }]) => registry));
  const registries = sortedByKey(Object.entries(lock.registries).filter(([url]) => used.has(url)));
  // Reading an entry puts its keys in the schema's order.
  const packets = sortedByKey(
    entries.map(([name, entry]) => [name, readStored(lockEntrySchema, entry).value ?? entry]),
  );
  const text = `${JSON.stringify({ ...file, registries, packets }, null, 2)}\n`;
  if (Buffer.byteLength(text) <= LIMITS.max_lock_file_bytes) return text;
  throw new PacketryError(
    'LOCK_INVALID',
    `${LOCK_FILE} would be larger than the limit of ${LIMITS.max_lock_file_bytes / MIB} MiB.`,
    'Install into another folder, with --dir.',
  );
}
