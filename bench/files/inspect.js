import { PACKETRY, run } from '../measure.js';

const REPORT_MEMORY = new URL('../../test/support/report-memory.js', import.meta.url).href;

/** Inspects a file, and gives the result with the time and the peak of resident memory. */
export function inspect(path) {
  const [node, command] = PACKETRY;
  const { seconds, stdout, stderr } = run([node, '--import', REPORT_MEMORY, command, 'inspect', path, '--json']);
  return { seconds, megabytes: stderr.split('\n').at(-1) / 1e6, data: JSON.parse(stdout).data };
}
