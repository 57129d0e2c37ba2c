import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { PacketryError } from '../../registry/base/errors.ts';
import { SETTINGS_FILE } from '../../registry/packet/model/packet.ts';

export function nearestRegistry(from: string): string | undefined {
  if (existsSync(join(from, SETTINGS_FILE))) return from;
  return dirname(from) === from ? undefined : nearestRegistry(dirname(from));
}

/** The real path of the registry that is given, or else of the nearest one. */
export async function registryRoot(cwd: string, given: string | undefined): Promise<string> {
  const folder = resolve(cwd, given ?? '');
  const found = given === undefined ? nearestRegistry(folder) : folder;
  if (!found || !existsSync(join(found, SETTINGS_FILE))) {
    const fix = existsSync(join(folder, 'packetry.yml'))
      ? `Rename packetry.yml to ${SETTINGS_FILE}.`
      : 'Name a registry with --root, or make one with `packetry init`.';
    throw new PacketryError(
      'REGISTRY_NOT_FOUND',
      `There is no ${SETTINGS_FILE} in ${folder}${given === undefined ? ' or above it' : ''}.`,
      fix,
    );
  }
  return realpath(found);
}
