// Loaded before a program, to have it say at its end the most memory that it held.
import { existsSync, readFileSync } from 'node:fs';

const STATUS = '/proc/self/status';

process.on('exit', () => {
  // On Linux, maxRSS starts from what the parent held.
  const own = existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1] : undefined;
  process.stderr.write(`\n${(own ?? process.resourceUsage().maxRSS) * 1024}`);
});
