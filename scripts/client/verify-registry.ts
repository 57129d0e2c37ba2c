import { PacketryError } from '../../registry/base/errors.ts';
import { count, formatNumber, listSome } from '../../registry/base/phrases.ts';
import { upgradeNotice } from '../../registry/ledger/standing.ts';
import type { Outcome } from '../terminal/command.ts';
import { plain } from '../terminal/layout.ts';
import { auditLedger, auditReleases } from './audit-registry.ts';
import type { RegistryClient } from './registry-client.ts';
import { SeenHeads } from './seen-heads.ts';

function releasesLeftOut(releases: readonly string[]): PacketryError {
  return new PacketryError(
    'REGISTRY_UNREACHABLE',
    `The ledger has ${listSome(releases)}, which the site leaves out.`,
    'If it was being deployed, try again. Otherwise tell its operator, whose `packetry doctor` names what is lost.',
  );
}

/** Checks a live registry's ledger and releases, and that its history continues the one that this user last saw. */
export async function verifyRegistry(
  client: RegistryClient,
  env: NodeJS.ProcessEnv,
  acceptNewHistory: boolean,
): Promise<Outcome & { data: object }> {
  const heads = new SeenHeads(env);

  const seen = acceptNewHistory ? undefined : await heads.read(client.url);
  const { chain, state } = await auditLedger(client);
  const { length } = chain.digests;
  if (seen && chain.digests[seen.length - 1] !== seen.head_sha256) {
    const fault =
      length < seen.length
        ? `It had ${count(seen.length, 'entry', 'entries')}, and now has ${length}`
        : `Entry ${seen.length} is no longer the one that was there`;
    throw new PacketryError(
      'HISTORY_REWRITTEN',
      `The ledger does not continue the one that was last verified. ${fault}.`,
      'Ask its operator why. If they had to begin a new ledger, run this again with --accept-new-history.',
    );
  }
  const { checked: releases, leftOut } = await auditReleases(client, chain, state);
  const head_sha256 = chain.headDigest ?? '';
  await heads.write(client.url, { length, head_sha256 });

  const key_id = chain.keys.at(-1)?.kid ?? '';
  const upgrade = upgradeNotice(state.standing);
  const gap = leftOut.length > 0 ? releasesLeftOut(leftOut) : undefined;
  const text = [
    `${client.url}: ${count(length, 'entry', 'entries')} and ${count(releases, 'release')} are linked and signed.`,
    seen
      ? `The ledger continues the one last verified, with ${formatNumber(length - seen.length)} more.`
      : 'Its history is remembered from here on.',
    `Key   ${plain(key_id)}`,
    `Head  ${head_sha256}`,
    ...(gap ? [plain(gap.message)] : []),
    ...(upgrade ? [upgrade] : []),
  ];
  return {
    data: {
      url: client.url,
      ledger_length: length,
      head_sha256,
      key_id,
      release_count: releases,
      left_out: leftOut,
      previous_length: seen?.length ?? null,
    },
    text: text.join('\n'),
    error: gap,
  };
}
