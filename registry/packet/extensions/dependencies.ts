import * as z from 'zod';
import { packetNameOf } from '../../formats/packet-names.ts';
import type { Dependency, ExtensionFacts } from '../../formats/stored/extension-facts.ts';
import type { Peer } from '../model/contents.ts';
import { suits } from './tools.ts';

const NAME = String.raw`[A-Za-z0-9][\w.-]*`;
const nameSchema = z.string().regex(new RegExp(`^${NAME}$`));

/** One item of `dependencies` in plugin.json: `name`, `name@marketplace`, or an object with a range. */
export const statedDependencySchema = z.union([
  z
    .string()
    .regex(new RegExp(`^${NAME}(@${NAME})?$`))
    .transform((typed): { name: string; version?: string | undefined; marketplace?: string | undefined } => {
      const [name = '', marketplace] = typed.split('@');
      return { name, marketplace };
    }),
  z.object({ name: nameSchema, version: z.string().optional(), marketplace: nameSchema.optional() }),
]);

/** A bare name is a packet of the same seller, and `seller--slug` anyone's. One of another marketplace is not ours. */
export function ownDependency(stated: unknown, seller: string): Dependency | undefined {
  const { name, version = '*', marketplace } = statedDependencySchema.safeParse(stated).data ?? {};
  if (name === undefined || marketplace !== undefined) return undefined;
  return { name: name.includes('--') ? packetNameOf(name) : `${seller}/${name}`, range: version };
}

interface PeerTerms {
  version?: string | undefined;
  type?: string | undefined;
  status: string;
  isOpen: boolean;
}

function absenceOf({ type = '', status }: PeerTerms, facts: ExtensionFacts | null | undefined): string | undefined {
  if (status === 'DRAFT' || status === 'WITHDRAWN') return status === 'DRAFT' ? 'is a draft' : 'is withdrawn';
  const isOfSkills = type === 'bundle' && facts?.components.some(({ kind }) => kind === 'skill');
  if (type !== 'plugin' && type !== 'skill' && !isOfSkills) return 'is not a plugin, a skill or a bundle of skills';
  return suits(type, facts?.works_in ?? [], 'claude-code') ? undefined : 'does not load in Claude Code';
}

export function peerOf(terms: PeerTerms, facts: ExtensionFacts | null | undefined): Peer {
  return {
    version: terms.version,
    isOpen: terms.isOpen,
    absence: absenceOf(terms, facts),
    dependencies: facts?.dependencies ?? [],
  };
}

export type FindPeer = (name: string) => Promise<Peer | undefined>;

/** Everything that a packet depends on, directly or not. A name that leads nowhere maps to `undefined`. */
export async function gatherPeers(
  name: string,
  dependencies: readonly Dependency[],
  find: FindPeer,
): Promise<Map<string, Peer | undefined>> {
  const peers = new Map<string, Peer | undefined>();
  const wanted = new Set(dependencies.map((dependency) => dependency.name));
  for (const next of wanted) {
    if (next === name) continue;
    const peer = await find(next);
    peers.set(next, peer);
    for (const dependency of peer?.dependencies ?? []) wanted.add(dependency.name);
  }
  return peers;
}
