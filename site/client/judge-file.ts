import { count } from '../../registry/base/phrases.ts';
import type { InventoryItem } from '../../registry/formats/stored/record.ts';

export interface Inventory {
  version: string;
  withdrawn_reason: string | null;
  assets: InventoryItem[];
}

export interface Verdict {
  matches: boolean;
  /** It matches, but not in the way that its owner would hope. */
  isDoubtful?: boolean;
  title: string;
  detail: string;
}

/** A browser that saves a second copy puts " (1)" in its name. */
function plainName(path: string): string {
  return (path.split('/').at(-1) ?? '')
    .normalize('NFC')
    .replace(/ ?\(\d+\)(?=\.[^.]*$|$)/, '')
    .toLowerCase();
}

/** The bytes decide, and the name only helps to explain. `inventories` begin with the current version. */
export function judgeFile(
  file: { name: string; size: number },
  digest: string,
  inventories: readonly Inventory[],
): Verdict {
  const assets = inventories.flatMap(({ assets, ...release }) =>
    assets.map((asset) => ({ ...asset, version: release.version, withdrawn: release.withdrawn_reason })),
  );
  const hasItsName = ({ original_filename }: InventoryItem): boolean =>
    plainName(original_filename) === plainName(file.name);
  const same = assets.filter(({ content_sha256 }) => content_sha256 === digest);
  const match = same.find(hasItsName) ?? same[0];
  const namesake = assets.find(hasItsName);
  if (match) {
    const current = inventories[0]?.version;
    const detail = `It is ${match.original_filename} of version ${match.version}${match.version === current ? '' : `, not of the current ${current}`}.`;
    if (match.withdrawn)
      return {
        matches: true,
        isDoubtful: true,
        title: 'Matches, but withdrawn',
        detail: `${detail} The seller withdrew it: ${match.withdrawn}`,
      };
    const isMisnamed = namesake !== undefined && !hasItsName(match);
    return { matches: true, isDoubtful: isMisnamed, title: isMisnamed ? 'Matches another file' : 'Matches', detail };
  }
  if (!namesake)
    return {
      matches: false,
      title: 'Not in this listing',
      detail: 'No version has a file with this name or these bytes.',
    };
  const sizes =
    namesake.file_size_bytes === file.size
      ? 'the same size, but other bytes'
      : `${count(namesake.file_size_bytes, 'byte')}, and this has ${count(file.size, 'byte')}`;
  return {
    matches: false,
    title: 'Does not match',
    detail: `The released ${namesake.original_filename} has ${sizes}. It may be cut short, or have been saved again by another program. Download it anew.`,
  };
}
