import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** A path inside this package, whether it runs from source, compiled, or installed. */
export function packagePath(...steps: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve('packetry/package.json')), ...steps);
}
