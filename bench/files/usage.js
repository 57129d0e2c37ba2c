import { fileURLToPath } from 'node:url';
import { PACKETRY, run } from '../measure.js';

export const besideThis = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Runs a Node program, and adds its processor time and the peak of its resident memory to what `run` gives. */
export function usageOf(...args) {
  const result = run([process.execPath, '--import', new URL('report-usage.js', import.meta.url).href, ...args]);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(result.stderr.split('\n').at(-1));
  return { ...result, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: (maxRSS * 1024) / 1e6 };
}

export function inspect(path) {
  const usage = usageOf(PACKETRY[1], 'inspect', path, '--json');
  return { ...usage, data: JSON.parse(usage.stdout).data };
}
