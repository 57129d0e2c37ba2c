// Loaded before the command: it ends the process, with no chance to tidy up, before its KILL_AT-th change to the disk.
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

let writes = 0;
for (const name of ['rename', 'copyFile', 'rm', 'writeFile']) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (++writes === Number(process.env.KILL_AT)) process.kill(process.pid, 'SIGKILL');
    return real(...args);
  };
}
syncBuiltinESMExports();
