import { PacketryError } from '../../../registry/base/errors.ts';
import { unreviewedReceipt } from '../../../registry/formats/stored/entry.ts';
import type { Settings } from '../../../registry/formats/stored/settings.ts';
import type { GitHubEnvironment } from '../../../registry/github/environment.ts';
import type { LedgerState } from '../../../registry/ledger/ledger-state.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { SourceChange } from '../../git/history.ts';
import type { Repository } from '../../git/repository.ts';
import type { GitHubGate } from './github-gate.ts';
import type { Ruling } from './ruling.ts';

/** Decides whether a change was approved. `proposed` counts only while the ledger has no settings at all. */
export type Gate = (change: SourceChange, proposed: Settings | undefined) => Promise<Ruling>;

const LOCAL = 'This registry uses the local gate: whatever is committed counts as approved.';
const FOUNDING = 'The first release takes packetry.yaml as it finds it.';

interface GateParts {
  repository: Repository;
  state: LedgerState;
  store: ObjectStore;
  environment: GitHubEnvironment;
  waitSeconds: number | undefined;
}

/** The gate that the last approved settings name. When in doubt, it holds. */
export function reviewGate({ repository, state, store, environment, waitSeconds }: GateParts): Gate {
  let githubGate: GitHubGate | undefined;
  return async (change, proposed) => {
    const { commit, time } = change;
    const settings = state.registry?.settings;
    if ((settings ?? proposed)?.review.gate === 'local')
      return { receipt: unreviewedReceipt('local', LOCAL, commit, time) };
    if (!settings) return { receipt: unreviewedReceipt('github', FOUNDING, commit, time) };
    try {
      const [{ GitHubGate }, { GitHub }] = await Promise.all([
        import('./github-gate.ts'),
        import('../../../registry/github/github.ts'),
      ]);
      githubGate ??= new GitHubGate(repository, state, store, new GitHub(environment, settings, waitSeconds));
      return await githubGate.rule(change);
    } catch (error) {
      if (!(error instanceof PacketryError) || error.code !== 'GITHUB_FAILED') throw error;
      return {
        held: `Its review could not be read. ${error.message} ${error.fix}`,
        cause: error.details.status === 404 ? 'gate' : 'outage',
      };
    }
  };
}
