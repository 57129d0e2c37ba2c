import ipaddr from 'ipaddr.js';

/** What a caller's requests are counted by. One subscriber has a whole IPv6 /64 to choose from. */
export function networkOf(address: string): string {
  if (!ipaddr.isValid(address)) return 'unknown';
  const parsed = ipaddr.process(address);
  return parsed instanceof ipaddr.IPv6 ? parsed.parts.slice(0, 4).join(':') : parsed.toString();
}

/** Each proxy adds the address that called it. Whatever stands further left, the caller wrote. */
export function forwardedAddress(peer: string, forwardedFor: string | null, proxyCount: number): string {
  const chain = [...(forwardedFor?.split(',') ?? []), peer].map((address) => address.trim());
  // Some load balancers add the port.
  return (chain.at(-1 - proxyCount) ?? peer).replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
}
