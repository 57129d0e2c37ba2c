// After an edit of a packet's manifest, gives the agent that packet's errors. Exit code 2 is how a hook does that.
import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { json } from 'node:stream/consumers';

const file = (await json(process.stdin)).tool_input?.file_path ?? '';
if (!/[\\/]packets([\\/][^\\/]+){2}[\\/]manifest\.yaml$/.test(file)) process.exit(0);

const { status, stdout } = spawnSync('packetry', ['validate', '.', '--json'], { cwd: dirname(file), encoding: 'utf8' });
if (status !== 1) process.exit(0);

const { data, error } = JSON.parse(stdout);
const errors = (data?.packets ?? []).flatMap(({ findings }) => findings).filter(({ severity }) => severity === 'error');
const lines = errors.map(({ file, line, message, fix }) => `${file}:${line ?? 1}: ${message} ${fix}`);
console.error(lines.join('\n') || error.message);
process.exit(2);
