import { realpath, stat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import * as z from 'zod';
import { memorySource } from '../../../registry/base/bytes.ts';
import { PacketryError, undefinedIfMissing } from '../../../registry/base/errors.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { decodeText } from '../../../registry/base/text/encodings.ts';
import { slugOf } from '../../../registry/formats/fields.ts';
import { CLAUDE_CODE, CLAUDE_MANIFEST } from '../../../registry/packet/extensions/plugin-hosts.ts';
import { normalizePath } from '../../../registry/packet/model/packet.ts';
import { impliedRole } from '../../../registry/packet/model/select-assets.ts';
import { readSmallFile } from '../../system/small-file.ts';
import { isInside, readFolder, type Source } from '../drafting/source.ts';
import { looseList, looseText, parseDescriptor, unreadable } from './loose-values.ts';

const FILES = ['.claude-plugin/marketplace.json', '.codebuddy-plugin/marketplace.json', 'marketplace.json'];

const entrySchema = z.looseObject({ name: looseText, source: z.unknown().optional(), strict: z.unknown().optional() });
type Entry = z.infer<typeof entrySchema>;
const marketplaceSchema = z.object({
  owner: looseText,
  metadata: z.object({ pluginRoot: looseText }).optional().catch(undefined),
  plugins: looseList(entrySchema),
});
const remoteSchema = z.object({ repo: looseText, url: looseText, package: looseText });

export interface Marketplace {
  owner: string | undefined;
  plugins: { slug: string; source: Source; entry: Entry }[];
  skipped: { name: string; reason: string }[];
}

/** A bare name lies under pluginRoot. Older files put a ./ path there too. */
async function folderOf(top: string, pluginRoot: string, typed: string): Promise<string | undefined> {
  const path = normalizePath(typed);
  for (const candidate of typed.startsWith('.')
    ? [join(top, path), join(top, pluginRoot, path)]
    : [join(top, pluginRoot, path)]) {
    const real = await realpath(candidate).catch(undefinedIfMissing);
    if (real && isInside(real, top) && (await stat(real)).isDirectory()) return real;
  }
  return undefined;
}

/** Entries that share one folder each have just the components that they name. */
function partsOf(entry: Entry): (path: string) => boolean {
  const named = CLAUDE_CODE.components
    .flatMap((key) => [entry[key]].flat())
    .filter((value) => typeof value === 'string')
    .map((path) => posix.normalize(path).replace(/\/$/, ''));
  if (named.length === 0 || named.includes('.')) return () => true;
  const isComponentFolder = (path: string): boolean =>
    ['skills', 'commands', 'agents', 'output-styles', ...named.map((own) => own.split('/')[0])].includes(
      path.split('/')[0],
    );
  return (path) =>
    !isComponentFolder(path) ||
    impliedRole(path) !== undefined ||
    named.some((own) => `${path}/`.startsWith(`${own}/`) || own.startsWith(`${path}/`));
}

/** A packet has no marketplace beside it, so what the entry adds goes into plugin.json. With `strict: false` the entry is all there is. */
async function mergeEntry(source: Source, entry: Entry): Promise<void> {
  const text = await source.text(CLAUDE_MANIFEST);
  const added = Object.entries(entry).filter(([key]) => CLAUDE_CODE.components.includes(key));
  if (
    added.length === 0 &&
    (text !== undefined || [...source.files.keys()].some((path) => path.endsWith('-plugin/plugin.json')))
  )
    return;
  const about = Object.fromEntries(Object.entries(entry).filter(([key]) => Object.hasOwn(CLAUDE_CODE.fields, key)));
  const merged = text === undefined || entry.strict === false ? about : parseDescriptor(CLAUDE_MANIFEST, text);
  for (const [key, value] of added)
    merged[key] = merged[key] === undefined ? value : [...new Set([merged[key], value].flat())];
  source.files.set(CLAUDE_MANIFEST, {
    source: memorySource(Buffer.from(`${JSON.stringify(merged, null, 2)}\n`)),
    executable: false,
  });
}

export async function findMarketplace(top: string): Promise<string | undefined> {
  for (const file of FILES) if ((await stat(join(top, file)).catch(undefinedIfMissing))?.isFile()) return file;
  return undefined;
}

export async function readMarketplace(top: string, file: string): Promise<Marketplace> {
  const bytes = await readSmallFile(join(top, file), LIMITS.max_descriptor_bytes, (fault) =>
    unreadable(file, fault, 'Shorten it.'),
  );
  const { text, guessed } = decodeText(bytes ?? Buffer.alloc(0));
  const { owner, metadata, plugins: entries } = marketplaceSchema.parse(parseDescriptor(file, text));
  const found: Marketplace = { owner, plugins: [], skipped: [] };
  async function take(entry: Entry): Promise<string | undefined> {
    if (typeof entry.source !== 'string' || /^[\w+]+:\/\/|^git@/.test(entry.source))
      return `it is remote: ${typeof entry.source === 'string' ? entry.source : (Object.values(remoteSchema.safeParse(entry.source).data ?? {}).find(Boolean) ?? 'no folder is given')}`;
    const slug = slugOf(entry.name ?? '');
    const folder = await folderOf(top, metadata?.pluginRoot ?? '', entry.source);
    if (!folder) return `${entry.source} is no folder inside the source`;
    if (!slug || found.plugins.some((other) => other.slug === slug)) return 'its name gives no slug of its own';
    const isPart = entries.some((other) => other !== entry && other.source === entry.source)
      ? partsOf(entry)
      : () => true;
    // At the marketplace's top, the folder of the other plugins is no part of this one.
    const others = folder === top && metadata?.pluginRoot ? posix.join(metadata.pluginRoot, '.') : undefined;
    const source = await readFolder(folder, top, (path) => !FILES.includes(path) && path !== others && isPart(path));
    if (guessed) source.guessedEncodings.set(file, guessed);
    await mergeEntry(source, entry);
    found.plugins.push({ slug, source, entry });
    return undefined;
  }
  for (const entry of entries) {
    const reason = await take(entry).catch((error: unknown) => {
      if (error instanceof PacketryError) return error.message.replace(/\.$/, '');
      throw error;
    });
    if (reason) found.skipped.push({ name: entry.name ?? 'an entry with no name', reason });
  }
  return found;
}
