import * as z from 'zod';
import type { Dependency, ExtensionFacts } from './extension-facts.ts';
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
  return { name: name.includes('--') ? name.replace('--', '/') : `${seller}/${name}`, range: version };
}

/** A packet that another depends on, as the working tree or the ledger has it. */
export interface Peer {
  /** The one that buyers get. Missing if only the ledger could say which that is. */
  version: string | undefined;
  /** Whether Claude Code's marketplace offers it. */
  isOffered: boolean;
  dependencies: readonly Dependency[];
}

export function peerOf(
  { version, type, status }: { version?: string | undefined; type?: string | undefined; status: string },
  facts: ExtensionFacts | null | undefined,
): Peer {
  const isPlugin =
    ['plugin', 'skill', 'bundle'].includes(type ?? '') && suits(type, facts?.works_in ?? [], 'claude-code');
  return {
    version,
    isOffered: isPlugin && ['ACTIVE', 'UNLISTED'].includes(status),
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
