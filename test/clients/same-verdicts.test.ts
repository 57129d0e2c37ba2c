import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLAUDE_CASES } from '../registry/packet/extensions/plugin-cases.ts';
import { writeFiles } from '../support/folders.ts';
import { ClientUser } from './claude-code.ts';

test.concurrent.each(CLAUDE_CASES)('where Packetry %s case %#, Claude Code agrees', async (verdict, files) => {
  const user = new ClientUser();
  const [market, plugin] = [join(user.home, 'market'), join(user.home, 'market/tool')];
  writeFiles(plugin, files);
  writeFiles(market, {
    '.claude-plugin/marketplace.json': JSON.stringify({
      name: 'm',
      owner: { name: 'm' },
      plugins: [{ name: 'tool', source: './tool' }],
    }),
  });
  expect((await user.claude('plugin', 'marketplace', 'add', market)).status).toBe(0);
  const installs = (await user.claude('plugin', 'install', 'tool@m')).status === 0;
  const loads = installs && !(await user.plugins())['tool@m'].errors;
  // Its validator wants a manifest, which its loader does not.
  const isValid =
    files['.claude-plugin/plugin.json'] === null || (await user.claude('plugin', 'validate', plugin)).status === 0;
  expect(loads && isValid).toBe(verdict !== 'blocks');
});
