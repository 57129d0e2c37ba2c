import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import { join } from 'node:path';
import { ENV, PACKETRY, run } from './measure.js';
import { SITE_URL, write } from './registry.js';

/** Starts a process that prints `Ready at <url>`. Its log goes to a file, as a deployed one's would. */
export async function startServer([command, ...args], { log, env, cwd }) {
  const child = spawn(command, args, { cwd, env: { ...ENV, ...env }, stdio: ['ignore', 'pipe', openSync(log, 'w')] });
  const ended = once(child, 'close');
  const [line] = await Promise.race([once(child.stdout, 'data'), ended]);
  const url = /Ready at (\S+)/.exec(line)?.[1];
  if (!url) throw new Error(`${args.join(' ')} did not start. See ${log}.`);
  return { url, pid: child.pid, stop: () => child.kill() && ended };
}

/** `packetry serve`, with no pages. */
export function serveFunctions(root, env) {
  const out = `${root}-no-pages`;
  write(out, { '.packetry-build.json': JSON.stringify({ site_url: SITE_URL, ledger_head: null }) });
  return startServer([...PACKETRY, 'serve', '--port', '0', '--out', out], { cwd: root, env, log: join(out, 'log') });
}

/** Answers a second under wrk, each of which must be a success. `script` is Lua that defines `request`. */
export function answersPerSecond(url, script, { folder, clients, seconds }) {
  write(folder, { 'requests.lua': script });
  const flags = ['-t1', `-c${clients}`, `-d${seconds}s`, '--timeout', '30s', '-s', join(folder, 'requests.lua')];
  const { stdout } = run(['wrk', ...flags, url]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Some requests failed:\n${stdout}`);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]);
}
