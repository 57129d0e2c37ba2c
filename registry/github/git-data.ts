import { isUtf8 } from 'node:buffer';
import pMap from 'p-map';
import * as z from 'zod';
import { type FileSource, readAll } from '../base/bytes.ts';
import { blobId } from '../base/digest.ts';
import { type GitHub, undefinedIfStatus } from './github.ts';

/** GitHub limits how often content may be created, so past this many files, text goes inside the tree's own request. */
const MOST_BLOBS = 40;

type RepositoryName = GitHub['repo'];

const shaSchema = z.object({ sha: z.string() });
const treeSchema = z.object({
  tree: z.array(shaSchema.extend({ path: z.string(), mode: z.string(), type: z.string() })),
});
type TreeEntry = z.infer<typeof treeSchema>['tree'][number];

export interface Tip {
  commit: string;
  tree: string;
}

export interface CommitFile {
  source: FileSource;
  executable: boolean;
}

/** One repository's Git objects, through GitHub's API, so that no clone is needed. Paths are from its top. */
export class GitData {
  readonly repo: RepositoryName;
  readonly #github: GitHub;

  constructor(github: GitHub, repo: RepositoryName) {
    this.#github = github;
    this.repo = repo;
  }

  async tipOf(branch: string): Promise<Tip | undefined> {
    const ref = await this.#github
      .ask(
        z.object({ object: shaSchema }),
        async ({ rest }) => (await rest.git.getRef({ ...this.repo, ref: `heads/${branch}` })).data,
      )
      // A fork that is still being made answers 409.
      .catch(undefinedIfStatus(404, 409));
    if (!ref) return undefined;
    const commit_sha = ref.object.sha;
    const { tree } = await this.#github.ask(
      z.object({ tree: shaSchema }),
      async ({ rest }) => (await rest.git.getCommit({ ...this.repo, commit_sha })).data,
    );
    return { commit: commit_sha, tree: tree.sha };
  }

  async read(tip: Tip, path: string): Promise<Buffer | undefined> {
    const entry = await this.#entryAt(tip, path);
    if (entry?.type !== 'blob') return undefined;
    const { content } = await this.#github.ask(
      z.object({ content: z.string() }),
      async ({ rest }) => (await rest.git.getBlob({ ...this.repo, file_sha: entry.sha })).data,
    );
    return Buffer.from(content, 'base64');
  }

  /** A commit on `tip` that has these files and, under `replaces`, no others. `undefined` if `tip` is that already. */
  async commit(
    tip: Tip,
    message: string,
    files: ReadonlyMap<string, CommitFile>,
    replaces: string | undefined,
  ): Promise<string | undefined> {
    const present = replaces === undefined ? new Map<string, TreeEntry>() : await this.#filesUnder(tip, replaces);
    const changed: { path: string; mode: '100644' | '100755'; bytes: Buffer }[] = [];
    for (const [path, { source, executable }] of files) {
      const [bytes, mode] = [await readAll(source.open()), executable ? ('100755' as const) : ('100644' as const)];
      const old =
        replaces !== undefined && path.startsWith(`${replaces}/`) ? present.get(path) : await this.#entryAt(tip, path);
      if (old?.mode !== mode || old.sha !== blobId(bytes)) changed.push({ path, mode, bytes });
    }
    const removed = [...present.keys()]
      .filter((path) => !files.has(path))
      .map((path) => ({ path, mode: '100644' as const, type: 'blob' as const, sha: null }));
    if (changed.length + removed.length === 0) return undefined;

    const written = await pMap(
      changed,
      async ({ bytes, ...entry }) => ({
        ...entry,
        type: 'blob' as const,
        ...(changed.length > MOST_BLOBS && bytes.length > 0 && isUtf8(bytes) && !bytes.includes(0)
          ? { content: bytes.toString() }
          : await this.#blob(bytes)),
      }),
      { concurrency: 1 },
    );
    const tree = await this.#github.ask(
      shaSchema,
      async ({ rest }) =>
        (await rest.git.createTree({ ...this.repo, base_tree: tip.tree, tree: [...written, ...removed] })).data,
    );
    return (
      await this.#github.ask(
        shaSchema,
        async ({ rest }) =>
          (
            await rest.git.createCommit({ ...this.repo, message, tree: tree.sha, parents: [tip.commit] })
          ).data,
      )
    ).sha;
  }

  /** Creates the branch, or moves it. */
  async point(branch: string, sha: string, { force }: { force: boolean }): Promise<void> {
    const created = await this.#github
      .ask(z.unknown(), ({ rest }) => rest.git.createRef({ ...this.repo, ref: `refs/heads/${branch}`, sha }))
      .catch(undefinedIfStatus(422));
    if (!created)
      await this.#github.ask(z.unknown(), ({ rest }) =>
        rest.git.updateRef({ ...this.repo, ref: `heads/${branch}`, sha, force }),
      );
  }

  #blob(bytes: Buffer): Promise<{ sha: string }> {
    return this.#github.ask(
      shaSchema,
      async ({ rest }) =>
        (await rest.git.createBlob({ ...this.repo, content: bytes.toString('base64'), encoding: 'base64' })).data,
    );
  }

  async #list(tree_sha: string, isRecursive = false): Promise<TreeEntry[]> {
    const request = { ...this.repo, tree_sha, ...(isRecursive && { recursive: '1' }) };
    return (await this.#github.ask(treeSchema, async ({ rest }) => (await rest.git.getTree(request)).data)).tree;
  }

  /** Step by step, since GitHub cuts the whole tree of a large repository short. */
  async #entryAt(tip: Tip, path: string): Promise<TreeEntry | undefined> {
    let entry: TreeEntry | undefined = { path: '', mode: '040000', type: 'tree', sha: tip.tree };
    for (const step of path.split('/'))
      entry = entry?.type === 'tree' ? (await this.#list(entry.sha)).find((inner) => inner.path === step) : undefined;
    return entry;
  }

  async #filesUnder(tip: Tip, folder: string): Promise<Map<string, TreeEntry>> {
    const entry = await this.#entryAt(tip, folder);
    const inner = entry?.type === 'tree' ? await this.#list(entry.sha, true) : [];
    return new Map(inner.filter(({ type }) => type !== 'tree').map((file) => [`${folder}/${file.path}`, file]));
  }
}
