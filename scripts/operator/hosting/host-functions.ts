import { writeFile } from 'node:fs/promises';
import { setInterval as every } from 'node:timers/promises';
import { addressReader } from '../../../functions/entries/node/server.ts';
import { runJobs } from '../../../functions/entries/run-jobs.ts';
import { logFault } from '../../../functions/platform/log.ts';
import type { Market, Services } from '../../../functions/platform/services.ts';
import { databaseInUse, type MarketParts, openLocalMarket } from './local-resources.ts';
import { openDoor } from './operator-door.ts';

const JOBS_MS = 60_000;

interface HostedMarket {
  services: Services;
  close(): Promise<void>;
}

async function keepRunningJobs(market: Market, signal: AbortSignal): Promise<void> {
  for await (const _ of every(JOBS_MS, undefined, { signal })) {
    const report = await runJobs(market).catch((error: unknown) => logFault(market.log, 'jobs_failed', error));
    if (report && Object.values(report).some(Boolean)) market.log({ level: 'info', event: 'jobs', ...report });
  }
}

/** Opens the market for a server: it does the jobs each minute, and the work of `admin` and `jobs` if only it can. */
export async function hostMarket(parts: MarketParts): Promise<HostedMarket> {
  const opened = await openLocalMarket({ ...parts, basics: { ...parts.basics, outlivesRequests: true } });
  if ('rival' in opened) throw databaseInUse(opened.rival);
  const { market, claimPath } = opened;
  const door = claimPath === undefined ? undefined : await openDoor(market);
  if (claimPath && door) await writeFile(claimPath, door.note);
  const stopping = new AbortController();
  // It ends only by being aborted.
  const jobs = keepRunningJobs(market, stopping.signal).catch(() => {});
  return {
    services: {
      ...parts.basics,
      isSandbox: !parts.settings.stripe,
      x402: parts.settings.x402,
      market: async () => market,
      addressOf: addressReader(parts.settings.proxyCount),
    },
    async close() {
      stopping.abort();
      door?.close();
      await jobs;
      await market.close();
    },
  };
}
