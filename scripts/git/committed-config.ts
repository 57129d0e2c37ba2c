import type { FileSource } from '../../registry/base/bytes.ts';
import type { Seller, Settings } from '../../registry/formats/stored/settings.ts';
import type { ConfigFile } from '../../registry/packet/model/config-file.ts';
import { SETTINGS_FILE, sellerPath } from '../../registry/packet/model/packet.ts';
import { readSellerFile, readSettingsFile } from '../../registry/packet/read-config.ts';
import { entryType, type Repository } from './repository.ts';

async function readAt<Value>(
  repository: Repository,
  commit: string,
  path: string,
  read: (source: FileSource) => Promise<ConfigFile<Value>>,
): Promise<Value | undefined> {
  const entry = await repository.entryAt(commit, path);
  return entry && entryType(entry) === 'file' ? (await read(await repository.fileSource(entry))).value : undefined;
}

/** `undefined` if the file is missing or cannot be used. */
export function sellerAt(repository: Repository, commit: string, seller: string): Promise<Seller | undefined> {
  return readAt(repository, commit, sellerPath(seller), readSellerFile);
}

/** `undefined` if the file is missing or cannot be used. */
export function settingsAt(repository: Repository, commit: string): Promise<Settings | undefined> {
  return readAt(repository, commit, SETTINGS_FILE, readSettingsFile);
}
