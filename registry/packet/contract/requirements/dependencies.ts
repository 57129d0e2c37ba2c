import semver from 'semver';
import { quote } from '../../../base/yaml/spellings.ts';
import type { Dependency } from '../../../formats/stored/extension-facts.ts';
import { isOpenPacket, type Packet } from '../../model/packet.ts';
import { blocked, note, type Requirement } from '../requirement.ts';

/** The shortest way from a dependency back to the packet, if there is one. */
function cycleThrough(first: string, { name, peers }: Packet): string[] | undefined {
  const ways = new Map([[first, [name, first]]]);
  for (const [at, way] of ways) {
    if (at === name) return way;
    for (const next of peers.get(at)?.dependencies ?? [])
      if (!ways.has(next.name)) ways.set(next.name, [...way, next.name]);
  }
  return undefined;
}

function dependencyFault({ name, range }: Dependency, packet: Packet): [message: string, fix: string] | undefined {
  const cycle = cycleThrough(name, packet);
  if (cycle) return [`The dependencies go round in a circle: ${cycle.join(' → ')}.`, 'Remove one of them.'];
  if (semver.validRange(range) === null)
    return [`${quote(range)} is not a range of versions.`, 'Write one such as ^1.2.0.'];
  const peer = packet.peers.get(name);
  if (!peer)
    return [
      `It depends on ${quote(name)}, which this registry does not have.`,
      "Add that packet too. A bare name is one of your own, and seller--slug another seller's.",
    ];
  if (peer.absence)
    return [`It depends on ${name}, which ${peer.absence}.`, 'Mend that packet, or remove the dependency.'];
  return range === '*' || !peer.version || semver.satisfies(peer.version, range)
    ? undefined
    : [
        `It needs ${name} ${quote(range)}, but that is at ${peer.version}.`,
        `Allow that version, as with ^${peer.version}.`,
      ];
}

export const dependenciesMet: Requirement = {
  id: 'PLUGIN_DEPENDENCIES_MET',
  level: 'conditional',
  appliesTo: ['extensions'],
  summary: "A plugin's dependencies must be in this registry, in a version that fits, and not depend on it in turn.",
  fields: [],
  checked: 'Each one is on offer, its current version is in the range, and there is no cycle.',
  notChecked: 'A dependency on another marketplace, and what later versions of a dependency do.',
  *check(packet) {
    if (packet.contents.holds !== 'extension') return;
    // A plugin whose dependency has gone must still be able to go too.
    if (packet.manifest.status === 'WITHDRAWN') return;
    for (const { place, dependency } of packet.contents.extension.stated) {
      const fault = dependency && dependencyFault(dependency, packet);
      if (fault) yield blocked(place, ...fault);
      else if (dependency && isOpenPacket(packet.manifest) && !packet.peers.get(dependency.name)?.isOpen)
        yield note(
          place,
          `It does not load without ${dependency.name}, which needs an account or a purchase.`,
          'Say so in the description.',
        );
      if (!dependency)
        yield note(
          place,
          'This dependency names a marketplace, so it is not checked, and buyers must have added that one.',
          'For a plugin of this registry, write seller--slug with no marketplace.',
        );
    }
  },
};
