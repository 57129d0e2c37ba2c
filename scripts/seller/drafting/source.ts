import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, posix, sep } from 'node:path';
import { diskSource, type FileSource, readAll } from '../../../registry/base/bytes.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { formatNumber } from '../../../registry/base/phrases.ts';
import { decodeText } from '../../../registry/base/text/encodings.ts';
import { isLitter, pathFault } from '../../../registry/formats/file-names.ts';
import { MANIFEST_FILE } from '../../../registry/packet/model/packet.ts';
import { unzip } from './unzip.ts';

export interface SourceFile {
  source: FileSource;
  executable: boolean;
}

/** What a packet is drafted from. Drafting takes files out of it, and may add some. */
export class Source {
  /** By their paths in the packet. */
  readonly files = new Map<string, SourceFile>();
  readonly leftOut: { path: string; reason: string }[] = [];
  readonly guessedEncodings = new Map<string, string>();

  leave(path: string, reason: string): void {
    this.files.delete(path);
    this.leftOut.push({ path, reason });
  }

  /** A file at the top, whatever its case. */
  find(name: RegExp): string | undefined {
    return [...this.files.keys()].find((path) => !path.includes('/') && name.test(path));
  }

  /** However it was saved. `undefined` if it is missing, or too large to be a descriptor. */
  async text(path: string | undefined): Promise<string | undefined> {
    const { source } = this.files.get(path ?? '') ?? {};
    if (!source || source.size > LIMITS.max_descriptor_bytes) return undefined;
    const { text, guessed } = decodeText(await readAll(source.open()));
    if (guessed) this.guessedEncodings.set(path ?? '', guessed);
    return text;
  }
}

const NEVER_MEANT = /^(\.git|\.hg|\.svn|\.packetry|__pycache__|__MACOSX|\.ipynb_checkpoints)$/;
const DESCRIPTOR =
  /^(datapackage\.(json|ya?ml)|mog\.ya?ml|(.*croissant.*|metadata)\.json(ld)?|plugin\.json|marketplace\.json)$/i;

export function isInside(path: string, folder: string): boolean {
  return `${path}${sep}`.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

function reasonToLeave(path: string): string | undefined {
  if (/(^|\/)(node_modules|\.?venv)$/.test(path)) return 'it holds installed programs';
  if (/(^|\/)\.env(\.(?!example|sample|template)[^/]+)?$/.test(path)) return 'it may hold secrets';
  if (path.toLowerCase() === MANIFEST_FILE) return "its name is the packet's own";
  const fault = pathFault(path);
  return fault && `its name ${fault}`;
}

/** The files in a folder. A link counts as what it leads to, if that is inside `top`. */
export async function readFolder(
  folder: string,
  top: string,
  wanted: (path: string) => boolean = () => true,
): Promise<Source> {
  const found = new Source();
  let seen = 0;
  async function visit(onDisk: string, path: string, above: readonly string[]): Promise<void> {
    if (++seen > LIMITS.max_source_entries)
      throw new PacketryError(
        'USAGE_ERROR',
        `${folder} has more than ${formatNumber(LIMITS.max_source_entries)} files, and a packet may have ${formatNumber(LIMITS.max_assets)}.`,
        "Give a folder that has only the packet's files.",
      );
    const reason = path && reasonToLeave(path);
    if (reason) return found.leave(path, reason);
    const real = (await lstat(onDisk)).isSymbolicLink() ? await realpath(onDisk).catch(() => undefined) : onDisk;
    if (!real || !isInside(real, top) || real.slice(top.length).split(sep).includes('.git'))
      return found.leave(path, real ? 'it is a link that leads out of the source' : 'it is a link to nothing');
    const stats = await stat(real);
    if (stats.isFile())
      return void found.files.set(path, {
        source: diskSource(real, stats.size),
        executable: (stats.mode & 0o100) !== 0,
      });
    if (!stats.isDirectory() || above.some((outer) => isInside(outer, real)))
      return found.leave(
        path,
        stats.isDirectory() ? 'it is a link that leads in a circle' : 'it is not a regular file',
      );
    for (const name of (await readdir(real)).sort()) {
      const inner = posix.join(path, name.normalize('NFC'));
      if (!NEVER_MEANT.test(name) && !isLitter(inner) && wanted(inner))
        await visit(join(real, name), inner, [...above, real]);
    }
  }
  await visit(folder, '', []);
  return found;
}

/** The folder that a path means, and the one file in it if that is all. A descriptor stands for what it describes. */
export async function locateSource(
  path: string,
  scratch: () => Promise<string>,
): Promise<{ folder: string; only?: string }> {
  const real = await realpath(path);
  if ((await stat(real)).isDirectory()) return { folder: real };
  if (/\.zip$/i.test(real)) return { folder: await unzip(real, await scratch()) };
  const folder = dirname(real);
  if (!DESCRIPTOR.test(basename(real))) return { folder, only: basename(real).normalize('NFC') };
  return { folder: /^\.\w+-plugin$/.test(basename(folder)) ? dirname(folder) : folder };
}
