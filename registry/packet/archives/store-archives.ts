import { memorySource, readAll } from '../../base/bytes.ts';
import { compareBytes, digestOf } from '../../base/digest.ts';
import { LIMITS } from '../../base/limits.ts';
import type { Archive, Archives, PacketDescription } from '../../formats/stored/record.ts';
import { inventorySize } from '../../formats/stored/record.ts';
import { assetKey } from '../../store/keys.ts';
import { damagedObject, type ObjectStore, putAsset, readExisting, verified } from '../../store/object-store.ts';
import {
  type Adaptation,
  forClaudeMarketplace,
  forCodeBuddy,
  forSkillReaders,
  isPluginLike,
  type ReleaseFiles,
} from '../extensions/adapt.ts';
import { suits } from '../extensions/tools.ts';
import { type ArchiveEntry, packNpm, packZip } from './pack.ts';

function adapted(entries: readonly ArchiveEntry[], adaptation: Adaptation): ArchiveEntry[] {
  const made = Object.entries(adaptation).map(([path, text]) => ({
    path,
    bytes: Buffer.from(text),
    executable: false,
  }));
  return [...entries.filter(({ path }) => !Object.hasOwn(adaptation, path)), ...made].sort((a, b) =>
    compareBytes(a.path, b.path),
  );
}

/** Makes a release's archives from its stored assets, and stores them like assets, under their hashes. */
export async function storeArchives(
  store: ObjectStore,
  { public_manifest: manifest, contents }: PacketDescription,
): Promise<Archives> {
  const { assets, type } = manifest;
  if (assets.length === 0 || inventorySize(assets) > LIMITS.max_archive_bytes) return {};
  const entries: ArchiveEntry[] = [];
  for (const { original_filename: path, content_sha256: digest, executable } of assets) {
    const key = assetKey(digest);
    entries.push({
      path,
      executable,
      bytes: await readAll(verified(readExisting(store, key), digest, () => damagedObject(key))),
    });
  }
  const release: ReleaseFiles = {
    manifest,
    read: async (path) => entries.find((entry) => entry.path === path)?.bytes ?? Buffer.alloc(0),
  };
  const put = async (bytes: Buffer): Promise<Archive> => {
    const content_sha256 = digestOf(bytes);
    await putAsset(store, content_sha256, memorySource(bytes));
    return { content_sha256, file_size_bytes: bytes.length };
  };
  const zip = await put(packZip(entries));
  const zipWith = async (adaptation: Adaptation): Promise<Archive> =>
    Object.keys(adaptation).length === 0 ? zip : put(packZip(adapted(entries, adaptation)));

  const worksIn = contents.extension?.works_in ?? [];
  const archives: Archives = { zip };
  if (type === 'skill') archives.skill = await zipWith(await forSkillReaders(release));
  if (type === 'plugin' && worksIn.includes('codebuddy'))
    archives.codebuddy = await zipWith(await forCodeBuddy(release));
  if (isPluginLike(manifest) && suits(type, worksIn, 'claude-code'))
    archives.claude_code = await put(await packNpm(adapted(entries, await forClaudeMarketplace(release))));
  return archives;
}
