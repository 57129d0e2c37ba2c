import { PacketryError } from '../../registry/base/errors.ts';
import { count, formatNumber } from '../../registry/base/phrases.ts';
import { upgradeNotice } from '../../registry/ledger/standing.ts';
import { plain } from '../terminal/layout.ts';
import { auditLedger, auditReleases } from './audit-registry.ts';
import type { RegistryClient } from './registry-client.ts';
import { SeenHeads } from './seen-heads.ts';

/** Checks a live registry's ledger and releases, and that its history continues the one that this user last saw. */
export async function verifyRegistry(
  client: RegistryClient,
  env: NodeJS.ProcessEnv,
  acceptNewHistory: boolean,
): Promise<{ data: object; text: string }> {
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
  const releases = await auditReleases(client, chain, state);
  const head_sha256 = chain.headDigest ?? '';
  await heads.write(client.url, { length, head_sha256 });

  const key_id = chain.keys.at(-1)?.kid ?? '';
  const upgrade = upgradeNotice(state.standing);
  const text = [
    `${client.url}: ${count(length, 'entry', 'entries')} and ${count(releases, 'release')} are linked and signed.`,
    seen
      ? `The ledger continues the one last verified, with ${formatNumber(length - seen.length)} more.`
      : 'Its history is remembered from here on.',
    `Key   ${plain(key_id)}`,
    `Head  ${head_sha256}`,
    ...(upgrade ? [upgrade] : []),
  ];
  return {
    data: {
      url: client.url,
      ledger_length: length,
      head_sha256,
      key_id,
      release_count: releases,
      previous_length: seen?.length ?? null,
    },
    text: text.join('\n'),
  };
}
