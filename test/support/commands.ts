import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import picocolors from 'picocolors';
import { atEnd, PROJECT } from './folders.ts';

export const BIN = join(PROJECT, 'scripts', 'packetry.js');

/** Runs a command in this process. */
export async function runCommand(name, { cwd, args = [], options = {}, env = {}, prompts }) {
  const logged = [];
  const terminal = {
    colors: picocolors.createColors(false),
    width: 100,
    progress() {},
    prompts: async () => prompts,
    log: (text) => logged.push(text),
  };
  const { run } = await import(`../../scripts/commands/${name}.ts`);
  return { ...(await run({ args, options, env, cwd, terminal })), logged };
}

export function start(command, args, { env, ...options } = {}) {
  const child = spawn(command, args, { ...options, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  return { child, output, ended };
}

/** Runs the compiled command, as a user does. */
export function packetry(args, options) {
  return start(process.execPath, [BIN, ...args], options).ended;
}

export function readyAddress({ child, output, ended }) {
  return new Promise((resolve, reject) => {
    child.stdout.on('data', () => {
      const url = /^Ready at (\S+)\n/m.exec(output.stdout)?.[1];
      if (url) resolve(url);
    });
    ended.then(({ stderr }) => reject(new Error(`It ended before it was ready:\n${stderr}`)));
  });
}

/** Starts `dev` or `serve` on a free port. */
export async function startServer(args, options) {
  const server = start(process.execPath, [BIN, ...args, '--port', '0'], options);
  const stop = (signal) => {
    server.child.kill(signal);
    return server.ended;
  };
  atEnd(stop);
  return { url: await readyAddress(server), output: server.output, stop };
}
