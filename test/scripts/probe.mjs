// Runs each reader that its input names, in this one process, and prints what each said on a line of its own.
import { text } from 'node:stream/consumers';
import { SettingsFile } from '../../lib/scripts/buyer/mcp-settings/settings-file.js';
import { readLock } from '../../lib/scripts/buyer/project/lock-file.js';
import { Credentials } from '../../lib/scripts/client/credentials.js';
import { run as draft } from '../../lib/scripts/commands/new.js';
import { run as validate } from '../../lib/scripts/commands/validate.js';

const colors = new Proxy({}, { get: () => String });
const terminal = { colors, width: 100, progress() {}, log() {} };
const invocation = (cwd, args, options = {}) => ({ cwd, args, options, env: {}, terminal });

const READERS = {
  async validate(path, root) {
    const [{ validation_status, findings }] = (await validate(invocation(root, [path]))).data.packets;
    return [validation_status, ...findings.map(({ message }) => message)].join('\n');
  },
  new: (from, root) => draft(invocation(root, ['acme/drafted'], { from, yes: true })),
  marketplace: (from, root) => draft(invocation(root, ['acme'], { from, yes: true })),
  lock: (folder) => readLock(folder),
  credentials: (folder) => new Credentials({ XDG_CONFIG_HOME: folder }).tokens(),
  'claude-code': (root) => SettingsFile.open({ root }, 'claude-code'),
  codex: (root) => SettingsFile.open({ root }, 'codex'),
};

const { root, jobs } = JSON.parse(await text(process.stdin));
for (const [reader, path] of jobs) {
  const said = await READERS[reader](path, root).catch((error) => {
    if (!error.code || !error.fix) throw error;
    return error.message;
  });
  console.log(JSON.stringify(said ?? null));
}
