import { compactVerify, createLocalJWKSet } from 'jose';
import pMap from 'p-map';
import * as z from 'zod';
import { canonicalJson, digestOf } from '../../registry/base/digest.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { listSome } from '../../registry/base/phrases.ts';
import { listingId } from '../../registry/formats/packet-names.ts';
import type { EntryOf } from '../../registry/formats/stored/entry.ts';
import { Chain } from '../../registry/ledger/chain.ts';
import { LedgerState } from '../../registry/ledger/ledger-state.ts';
import { unknownEntryAbout } from '../../registry/ledger/standing.ts';
import { DISTRUST, type RegistryClient } from './registry-client.ts';

const REQUESTS_AT_ONCE = 8;

const logPageSchema = z.object({ entries: z.array(z.unknown()), next_url: z.string().nullable() });
const releaseSchema = z.object({ manifest_jws: z.string(), assets: z.array(z.unknown()) });

/** Reads the whole public ledger, checking every link and signature. */
export async function auditLedger(client: RegistryClient): Promise<{ chain: Chain; state: LedgerState }> {
  const chain = new Chain();
  const state = new LedgerState();
  for (let page = 1, hasMore = true; hasMore; page++) {
    const { entries, next_url } = await client.data(`/v1/log/${page}.json`, logPageSchema);
    try {
      for (const entry of entries) state.apply(chain.accept(JSON.stringify(entry)));
    } catch (error) {
      throw error instanceof PacketryError && error.code !== 'UPGRADE_REQUIRED'
        ? new PacketryError(error.code, error.message, DISTRUST)
        : error;
    }
    hasMore = next_url !== null && entries.length > 0;
  }
  if (canonicalJson(await client.keys()) !== canonicalJson(chain.keys)) {
    throw new PacketryError('LEDGER_CORRUPT', 'The published signing keys are not those of the ledger.', DISTRUST);
  }
  return { chain, state };
}

/** What the site has of the ledger's releases. */
interface ReleaseAudit {
  checked: number;
  /** Those that it lacks, each as its name and version. */
  leftOut: string[];
}

/** Checks that each release on the site is signed, and is the one that the ledger names. */
export async function auditReleases(client: RegistryClient, chain: Chain, state: LedgerState): Promise<ReleaseAudit> {
  const audit: ReleaseAudit = { checked: 0, leftOut: [] };
  const keys = createLocalJWKSet({ keys: chain.keys });
  const signedDigest = (jws: string): Promise<string | undefined> =>
    compactVerify(jws, keys).then(
      ({ payload }) => digestOf(payload),
      () => undefined,
    );

  async function faultsOf(name: string, releases: readonly EntryOf<'packet'>[]): Promise<string[]> {
    const base = `/v1/listings/${encodeURIComponent(listingId(name))}`;
    const faults: string[] = [];
    let isShown = false;
    for (const { version, public_manifest_sha256, manifest_sha256 } of releases) {
      const shown = await client.dataIfAny(`${base}/releases/${encodeURIComponent(version)}.json`, releaseSchema);
      if (!shown) {
        audit.leftOut.push(`${name} ${version}`);
        continue;
      }
      isShown = true;
      audit.checked++;
      const isSound =
        (await signedDigest(shown.manifest_jws)) === public_manifest_sha256 &&
        digestOf(canonicalJson(shown.assets)) === manifest_sha256;
      if (!isSound) faults.push(`${name} ${version}`);
    }
    if (!isShown) return faults;

    const current = digestOf(await client.text(`${base}/manifest.json`));
    const isReleased = releases.some((release) => release.public_manifest_sha256 === current);
    return isReleased && (await signedDigest(await client.text(`${base}/manifest.jws`))) === current
      ? faults
      : [...faults, `the manifest of ${name}`];
  }

  const packets = [...state.packets.keys()]
    .filter((name) => !unknownEntryAbout(state.standing, name))
    .map((name) => ({ name, releases: state.deliverable(name).map(({ last }) => last) }))
    .filter(({ releases }) => releases.length > 0);
  const faults = (
    await pMap(packets, ({ name, releases }) => faultsOf(name, releases), { concurrency: REQUESTS_AT_ONCE })
  ).flat();
  if (faults.length > 0)
    throw new PacketryError(
      'LEDGER_CORRUPT',
      `What the site shows is not what the ledger signed: ${listSome(faults)}.`,
      DISTRUST,
    );
  return { ...audit, leftOut: audit.leftOut.sort() };
}
