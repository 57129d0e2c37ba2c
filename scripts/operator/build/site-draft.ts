import { lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import * as z from 'zod';
import { digestOf } from '../../../registry/base/digest.ts';
import { parseJson } from '../../../registry/base/json.ts';
import { type FileTree, moveInto, readTree } from './file-tree.ts';

/** For each source of the last build, the files that were made from it, with their stamps. */
const memorySchema = z.object({
  memory_version: z.literal(1),
  sources: z.array(z.tuple([z.string(), z.array(z.tuple([z.string(), z.string()]))])),
});
type Made = [path: string, stamp: string][];

/** A short name for all that some files are made from. */
export function sourceOf(...parts: readonly (string | Uint8Array)[]): string {
  return digestOf(parts.map(digestOf).join()).slice(-32);
}

function stampOf(file: string): string {
  const { size, mtimeMs } = lstatSync(file);
  return `${size} ${mtimeMs}`;
}

/** The memory is only a short cut: without it, or with a damaged one, every file is made anew. */
function recall(memory: string): Map<string, Made> {
  const text = lstatSync(memory, { throwIfNoEntry: false }) ? readFileSync(memory, 'utf8') : '';
  return new Map(memorySchema.safeParse(parseJson(text)).data?.sources);
}

interface DraftParts {
  site: string;
  /** What the site's folder holds that is the build's to keep or remove. */
  present: FileTree;
  /** An empty folder on the same disk. */
  changed: string;
  /** The file that remembers what each build wrote. */
  memory: string;
}

/** The next state of a site. What changes is written beside it, and the site is untouched until `apply`. */
export class SiteDraft {
  readonly #parts: DraftParts;
  readonly #before: Map<string, Made>;
  readonly #there: Set<string>;
  /** A file that is kept has its stamp. */
  readonly #wanted = new Map<string, { source: string; stamp?: string }>();
  readonly #madeFolders = new Set<string>();

  constructor(parts: DraftParts) {
    this.#parts = parts;
    this.#before = recall(parts.memory);
    this.#there = new Set(parts.present.files);
  }

  /** A file of the draft is in the first of these folders that has it. */
  get layers(): string[] {
    return [this.#parts.changed, this.#parts.site];
  }

  /** What the last build wrote under a folder. */
  earlierFiles(folder: string): string[] {
    return [...this.#before.values()].flatMap((made) =>
      made.flatMap(([path]) => (path.startsWith(folder) ? path : [])),
    );
  }

  /** Keeps the files that the last build made from a source, if nobody has touched any since. Says whether it did. */
  keep(source: string): boolean {
    const made = this.#before.get(source);
    if (!made?.every(([path, stamp]) => this.#there.has(path) && stampOf(this.#parts.site + path) === stamp))
      return false;
    for (const [path, stamp] of made) this.#wanted.set(path, { source, stamp });
    return true;
  }

  /** Where to write a new file. */
  place(path: string, source: string): string {
    const folder = this.#parts.changed + posix.dirname(path);
    if (!this.#madeFolders.has(folder)) mkdirSync(folder, { recursive: true });
    this.#madeFolders.add(folder);
    this.#wanted.set(path, { source });
    return this.#parts.changed + path;
  }

  /** Takes back a file that could not be written to its end. */
  drop(path: string): void {
    rmSync(this.#parts.changed + path, { force: true });
    this.#wanted.delete(path);
  }

  /** Writes a file unless the site has it already. Returns its source. */
  put(path: string, content: string | Uint8Array): string {
    const source = sourceOf(path, content);
    if (!this.keep(source)) writeFileSync(this.place(path, source), content);
    return source;
  }

  /** Takes over all the files of a folder, and returns their paths. One without a source is never kept. */
  adopt(folder: string, sourceFor: (path: string) => string | undefined): string[] {
    const { files } = readTree(folder);
    for (const path of files) this.#wanted.set(path, { source: sourceFor(path) ?? '' });
    moveInto(folder, this.#parts.changed);
    return files;
  }

  /** Comes before `apply`. If that is cut short, the stamps tell the next build which files are not as remembered. */
  remember(): void {
    const { changed, memory } = this.#parts;
    const sources = new Map<string, Made>();
    for (const [path, { source, stamp = stampOf(changed + path) }] of this.#wanted) {
      const made = sources.get(source) ?? [];
      made.push([path, stamp]);
      sources.set(source, made);
    }
    writeFileSync(memory, JSON.stringify({ memory_version: 1, sources: [...sources] }));
  }

  apply(): void {
    const { site, changed, present } = this.#parts;
    const needed = new Set<string>();
    for (const path of this.#wanted.keys())
      for (let folder = posix.dirname(path); !needed.has(folder); folder = posix.dirname(folder)) needed.add(folder);
    const unwanted = [
      ...present.files.filter((path) => !this.#wanted.has(path)),
      ...present.folders.filter((path) => !needed.has(path)),
    ];
    for (const path of unwanted) rmSync(site + path, { recursive: true, force: true });
    moveInto(changed, site);
  }
}
