import { posix } from 'node:path';
import { PacketryError } from '../../../registry/base/errors.ts';
import { listSome } from '../../../registry/base/phrases.ts';
import type { AssetEntry } from '../../../registry/formats/written/manifest.ts';
import { formatOfName } from '../../../registry/inspect/formats.ts';
import { impliedRole } from '../../../registry/packet/model/select-assets.ts';
import type { Draft } from './draft.ts';

/** More files than this, of one folder, ending and role, get one entry. */
const MOST_NAMED = 8;
const EXPLAINS = /(^|[^a-z])(schema|dictionary|codebook|datapackage|croissant|readme)([^a-z]|$)|^(metadata|notes?)\./i;
const SHOWS_HOW = /(^|[^a-z])(recipe|method|methodology|provenance|report|log)([^a-z]|$)/i;

/** The data is what a descriptor says or, failing that, the files of the most data-like formats that explain no others. */
function primaryFiles({ resources }: Draft, paths: readonly string[]): Set<string> {
  const plain = paths.filter((path) => !EXPLAINS.test(posix.basename(path)));
  // Of one table in several formats, the last of these counts, so that its rows count once.
  const tables = ['JSON', 'PARQUET', 'JSONL', 'CSV'].flatMap((format) =>
    plain.filter((path) => formatOfName(path) === format),
  );
  const distinct = [...new Map(tables.map((path) => [path.replace(/\.\w+$/, ''), path])).values()];
  return new Set(
    [paths.filter((path) => resources.has(path)), distinct, plain, paths].find(({ length }) => length > 0),
  );
}

function withGlobs(entries: readonly AssetEntry[]): AssetEntry[] {
  const patternOf = ({ path }: AssetEntry): string => posix.join(posix.dirname(path), `*${posix.extname(path)}`);
  const groups = new Map(entries.map((entry): [string, AssetEntry[]] => [patternOf(entry), []]));
  for (const entry of entries) groups.get(patternOf(entry))?.push(entry);
  return [...groups].flatMap(([path, group]) => {
    const isUniform = new Set(group.map((entry) => JSON.stringify({ ...entry, path }))).size === 1;
    return group.length > MOST_NAMED && isUniform && /^[\w /.-]*\*\.\w+$/.test(path) ? [{ ...group[0], path }] : group;
  });
}

/** Lists a data set's files with their roles, and takes out those that it cannot ship. */
export function draftAssets(draft: Draft): void {
  const { source, resources, values } = draft;
  for (const path of source.files.keys()) {
    if (/(^|\/)\./.test(path)) source.leave(path, 'it is hidden');
    else if (/\.(xlsx?|ods|numbers)$/i.test(path))
      source.leave(path, 'a workbook must be saved as "CSV UTF-8" first, a file for each sheet');
    else if (!formatOfName(path)) source.leave(path, 'a data set cannot ship this format');
  }
  const paths = [...source.files.keys()].filter((path) => !impliedRole(path));
  if (paths.length === 0) {
    const reasons = listSome(
      source.leftOut.map(({ path, reason }) => `${path} (${reason})`),
      3,
    );
    throw new PacketryError(
      'USAGE_ERROR',
      `The source has no data${reasons ? `. Left out: ${reasons}` : ''}.`,
      'Give CSV, JSON, JSONL, Parquet, PDF or text files, or a skill or plugin. For any other files, add --set type=template.',
    );
  }
  const primary = primaryFiles(draft, paths);
  const entries = paths.map(
    (path): AssetEntry => ({
      path,
      asset_role: primary.has(path) ? 'PRIMARY' : SHOWS_HOW.test(posix.basename(path)) ? 'EVIDENCE' : 'SUPPORTING',
      file_format: formatOfName(path),
      csv: formatOfName(path) === 'CSV' ? resources.get(path)?.csv : undefined,
    }),
  );
  values.offer(
    'assets',
    withGlobs(entries.sort((a, b) => Number(primary.has(b.path)) - Number(primary.has(a.path)))),
    resources.size === 0 && primary.size < paths.length ? 'the roles were guessed from the names' : undefined,
  );
}
