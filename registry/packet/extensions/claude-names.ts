import { digestOf, hexOf } from '../../base/digest.ts';
import { listingId } from '../../formats/packet-names.ts';

const OFFICIAL = /official[^a-z0-9]*(anthropic|claude)|(anthropic|claude)[^a-z0-9]*official/i;
const RESERVED_PLUGIN = /^(claude|anthropics?)(-|$)|^cc-plugin-/i;
/** Anthropic adds to these, so every name that begins as its own do is avoided. */
const RESERVED_MARKETPLACE =
  /^(claude|anthropic)|^(agent-skills|life-sciences|healthcare|knowledge-work-plugins|financial-services-plugins|first-party-plugins|inline|builtin|skills-dir|synced)$/;

export function isReservedPluginName(name: string): boolean {
  return RESERVED_PLUGIN.test(name) || OFFICIAL.test(name);
}

function unreserved(name: string, reserved: RegExp): string {
  if (OFFICIAL.test(name)) return `packetry-${hexOf(digestOf(name)).slice(0, 12)}`;
  return reserved.test(name) ? `by--${name}` : name;
}

/** A packet's name in Claude Code and npm: its listing id if that is allowed. No two packets get the same one. */
export function pluginName(packetName: string): string {
  return unreserved(listingId(packetName), RESERVED_PLUGIN);
}

/** `part` is counted from 1. */
export function marketplaceName(registryName: string, part = 1): string {
  return unreserved(registryName, RESERVED_MARKETPLACE) + (part > 1 ? `-${part}` : '');
}
