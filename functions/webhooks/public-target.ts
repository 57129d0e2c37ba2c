import ipaddr from 'ipaddr.js';

/** All of IPv6 that is handed out for the internet. Other forms can stand for an IPv4 address behind a gateway. */
const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');

/** Whether an IP address is on the open internet. */
export function isPublicAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.parse(address);
  return parsed.range() === 'unicast' && (parsed.kind() === 'ipv4' || parsed.match(GLOBAL_IPV6));
}

/** The IP address that a URL has for its host, if it has one. The URL's parser has undone any odd spelling. */
export function literalAddress({ hostname }: URL): string | undefined {
  const host = hostname.replace(/^\[|\]$/g, '');
  return ipaddr.isValid(host) ? host : undefined;
}

/** What is wrong with a target as it is written. Where its name leads is checked at each connection. */
export function targetFault(text: string): string | undefined {
  if (!URL.canParse(text)) return 'Write an address like https://example.com/hook.';
  const url = new URL(text);
  if (url.protocol !== 'https:') return 'It must begin with https://.';
  if (url.username || url.password) return 'Leave the user and password out. Each delivery is signed.';
  const address = literalAddress(url);
  const name = url.hostname.replace(/\.+$/, '');
  const isPublic = address ? isPublicAddress(address) : /\.(?!(localhost|local|internal)$)[^.]+$/.test(name);
  return isPublic ? undefined : 'It must be an address on the public internet.';
}
