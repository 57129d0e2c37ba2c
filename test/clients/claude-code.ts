import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { temporaryFolder } from '../support/folders.ts';

export const MODULES = join(import.meta.dirname, 'node_modules');
const CLAUDE = join(MODULES, `@anthropic-ai/claude-code-${process.platform}-${process.arch}/claude`);

/** Someone with an empty home folder, whose programs see nothing of this machine's settings and report to nobody. */
export class ClientUser {
  home = temporaryFolder();

  constructor(env = {}) {
    this.env = {
      PATH: process.env.PATH,
      HOME: this.home,
      CLAUDE_CONFIG_DIR: join(this.home, '.claude'),
      DISABLE_TELEMETRY: '1',
      DISABLE_AUTOUPDATER: '1',
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
      npm_config_update_notifier: 'false',
      ...env,
    };
  }

  async run(command, args, cwd = this.home) {
    const child = spawn(command, args, { cwd, env: this.env, stdio: ['ignore', 'pipe', 'pipe'] });
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'close'),
    ]);
    return { status, stdout, output: stdout + stderr };
  }

  claude(...args) {
    return this.run(CLAUDE, args);
  }

  async plugins() {
    const all = JSON.parse((await this.claude('plugin', 'list', '--json')).stdout);
    return Object.fromEntries(all.filter(({ id }) => !id.endsWith('@builtin')).map((plugin) => [plugin.id, plugin]));
  }
}
