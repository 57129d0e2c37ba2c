import semver from 'semver';
import type { Channel } from '../../../registry/formats/stored/lock.ts';
import type { VersionEntry } from '../../client/releases.ts';
import type { Lock } from '../project/lock-file.ts';
import { everyEntry } from '../project/lock-file.ts';

interface UpdateChoice {
  /** The highest version that may be taken. */
  to: string | undefined;
  /** A higher one that may not, and why. */
  passedOver: { version: string; reason: string } | undefined;
}

function channelFault(installed: string, version: string, channel: Channel): string | undefined {
  const isMajor = semver.major(version) !== semver.major(installed);
  const needs = isMajor ? 'major' : semver.minor(version) === semver.minor(installed) ? 'patch' : 'minor';
  return channel === 'major' || needs === 'patch' || needs === channel
    ? undefined
    : `It is a ${needs} update, and the channel is ${channel}. --channel ${needs} allows it.`;
}

/** Why an installed plugin could not do with this version of what it depends on, if it could not. */
export function dependentsObjection(name: string, version: string, lock: Lock): string | undefined {
  for (const [dependent, { dependencies }] of everyEntry(lock)) {
    const range = dependencies?.[name];
    if (range && !semver.satisfies(version, range, { includePrerelease: true }))
      return `${dependent} needs ${name} ${range}.`;
  }
  return undefined;
}

/** Never a withdrawn version, and a pre-release only from another. `versions` has the highest first. */
export function chooseUpdate(
  name: string,
  installed: string,
  versions: readonly VersionEntry[],
  channel: Channel,
  lock: Lock,
): UpdateChoice {
  const faultOf = (version: string): string | undefined =>
    channelFault(installed, version, channel) ?? dependentsObjection(name, version, lock);
  const newer = versions
    .filter(
      ({ version, withdrawn_reason }) =>
        withdrawn_reason === null &&
        semver.gt(version, installed) &&
        (!semver.prerelease(version) || semver.prerelease(installed)),
    )
    .map(({ version }) => ({ version, reason: faultOf(version) }));
  const [highest] = newer;
  return {
    to: newer.find(({ reason }) => reason === undefined)?.version,
    passedOver: highest?.reason === undefined ? undefined : { version: highest.version, reason: highest.reason },
  };
}
