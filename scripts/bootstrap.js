// Readies a clone for `npm start` and `npm test`. It is plain JavaScript because nothing is installed or compiled yet.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

const installed = 'node_modules/.package-lock.json';
const isInstalled = existsSync(installed) && statSync(installed).mtimeMs >= statSync('package-lock.json').mtimeMs;

// Installing runs `prepare`, which compiles.
const command = isInstalled ? 'npm run --silent prepare' : 'npm ci --include=dev';
process.exitCode = spawnSync(command, { shell: true, stdio: 'inherit' }).status ?? 1;
