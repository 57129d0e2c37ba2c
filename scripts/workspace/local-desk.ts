import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readAll } from '../../registry/base/bytes.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { BRANCH_PREFIX, type Desk, type Proposal, type Proposed, type Standing } from '../../registry/desk/desk.ts';
import { entryType, Repository } from '../git/repository.ts';
import { git, identityFlags, streamGit, tryGit } from '../git/run-git.ts';

/** With the local gate, a change is handed in as a branch for the operator to merge. The checkout is never touched. */
export class LocalDesk implements Desk {
  readonly #repository: Repository;
  readonly #main: string;

  private constructor(repository: Repository, main: string) {
    this.#repository = repository;
    this.#main = main;
  }

  static async open(root: string): Promise<LocalDesk> {
    const repository = await Repository.open(root);
    const current = await tryGit(root, ['symbolic-ref', '--quiet', '--short', 'HEAD']);
    for (const branch of ['main', 'master', ...(current && !current.startsWith(BRANCH_PREFIX) ? [current] : [])]) {
      const commit = await repository.commit(`refs/heads/${branch}`);
      if (commit) return new LocalDesk(repository, commit);
    }
    throw new PacketryError('GIT_FAILED', 'The repository has no main branch with a commit.', 'Commit the registry.');
  }

  async read(path: string): Promise<Buffer | undefined> {
    const entry = await this.#repository.entryAt(this.#main, path);
    return entry && entryType(entry) === 'file'
      ? readAll(streamGit(this.#repository.root, ['cat-file', 'blob', entry.id]))
      : undefined;
  }

  async propose(proposal: Proposal): Promise<Proposed | undefined> {
    const { root } = this.#repository;
    const { branch, title, body } = proposal;
    const tree = await this.#treeOf(proposal);
    const hasTree = async (commit: string): Promise<boolean> =>
      (await git(root, ['rev-parse', `${commit}^{tree}`])) === tree;
    if (await hasTree(this.#main)) return undefined;
    const old = await this.#repository.commit(`refs/heads/${branch}`);
    if (old && (await hasTree(old))) return { branch, commit: old, pull: null };
    const commit = await git(
      root,
      [...(await identityFlags(root)), 'commit-tree', '--no-gpg-sign', '-p', this.#main, tree],
      { input: `${title}\n\n${body}` },
    );
    // Unlike update-ref, this refuses to move a branch that the operator has checked out.
    await git(root, ['branch', '--force', '--no-track', branch, commit]);
    return { branch, commit, pull: null };
  }

  /** A squash or a rebase leaves another commit with the same files. */
  async standing({ branch, commit }: Proposed): Promise<Standing> {
    const { root } = this.#repository;
    const paths = (await tryGit(root, ['diff-tree', '-r', '-z', '--name-only', '--no-commit-id', '--relative', commit]))
      ?.split('\0')
      .filter(Boolean);
    const isMerged =
      (await this.#repository.isAncestor(commit, this.#main)) ||
      (paths && (await tryGit(root, ['diff-tree', '--quiet', '-r', commit, this.#main, '--', ...paths])) !== undefined);
    if (isMerged) return { state: 'MERGED', comments: [] };
    return {
      state: (await this.#repository.commit(`refs/heads/${branch}`)) ? 'PENDING_REVIEW' : 'CLOSED',
      comments: [],
    };
  }

  async close({ branch }: Proposed): Promise<void> {
    await git(this.#repository.root, ['branch', '--delete', '--force', branch]);
  }

  async #treeOf({ files, replaces }: Proposal): Promise<string> {
    const { root, prefix } = this.#repository;
    const env = { GIT_INDEX_FILE: join(tmpdir(), `packetry-index-${randomUUID()}`) };
    try {
      await git(root, ['read-tree', this.#main], { env });
      if (replaces)
        await git(root, ['rm', '-r', '--cached', '--force', '--quiet', '--ignore-unmatch', '--', replaces], { env });
      const lines: string[] = [];
      for (const [path, { source, executable }] of files) {
        const id = await git(root, ['hash-object', '-w', '--stdin'], { input: await readAll(source.open()) });
        lines.push(`${executable ? 100755 : 100644} ${id}\t${prefix}${path}\0`);
      }
      await git(root, ['update-index', '-z', '--index-info'], { env, input: lines.join('') });
      return await git(root, ['write-tree'], { env });
    } finally {
      await rm(env.GIT_INDEX_FILE, { force: true });
    }
  }
}
