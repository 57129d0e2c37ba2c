import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { request } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { isPublicAddress, literalAddress } from './public-target.ts';

const TIMEOUT_MS = 10_000;

/** Gives the answer's status. It follows no redirect, and reads no body. */
export type PostWebhook = (url: string, headers: Record<string, string>, body: string) => Promise<number>;

interface Network {
  resolve(hostname: string): Promise<LookupAddress[]>;
  isAllowed(address: string): boolean;
  /** In place of the usual certificate authorities. */
  ca?: Buffer;
}

const INTERNET: Network = { resolve: (hostname) => lookup(hostname, { all: true }), isAllowed: isPublicAddress };

/** Posts only to public addresses. A test may give it another network. */
export function webhookPoster(network: Partial<Network> = {}): PostWebhook {
  const { resolve, isAllowed, ca } = { ...INTERNET, ...network };

  async function addressesOf(url: URL): Promise<[LookupAddress, ...LookupAddress[]]> {
    const literal = literalAddress(url);
    const [first, ...more] = literal ? [{ address: literal, family: isIP(literal) }] : await resolve(url.hostname);
    if (first && [first, ...more].every(({ address }) => isAllowed(address))) return [first, ...more];
    throw new Error('It does not lead to a public address');
  }

  return async (target, headers, body) => {
    const url = new URL(target);
    const addresses = await addressesOf(url);
    // The connection goes to the very addresses that were checked, so a name that changes meanwhile gains nothing.
    const checked: LookupFunction = (_, { all }, answer) =>
      all ? answer(null, addresses) : answer(null, addresses[0].address, addresses[0].family);
    return new Promise((succeed, fail) => {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      request(url, { method: 'POST', headers, lookup: checked, agent: false, ca, signal }, (response) => {
        succeed(response.statusCode ?? 0);
        response.destroy();
      })
        .on('error', (error) =>
          fail(signal.aborted ? new Error(`It did not answer in ${TIMEOUT_MS / 1000} seconds`) : error),
        )
        .end(body);
    });
  };
}
