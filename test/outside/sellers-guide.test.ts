import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, test, vi } from 'vitest';
import { servedClient } from '../support/api-client.ts';
import { copyDatabase } from '../support/backend.ts';
import { BIN, start, startServer } from '../support/commands.ts';
import { atEnd, PROJECT, temporaryFolder, writeFiles } from '../support/folders.ts';
import { HostedRegistry, STRANGER } from '../support/hosted-registry.ts';
import { SKILL_TEXT, TABLE } from '../support/packets.ts';

const GUIDE = readFileSync(join(PROJECT, 'docs/selling.md'), 'utf8');
const DOWN = '\x1b[B';

test('the guide fits on two screens of 30 lines', () => {
  expect(GUIDE.split('\n').flatMap((line) => line.match(/.{1,130}/g) ?? ['']).length).toBeLessThanOrEqual(60);
});

test("the guide's commands run as they are written, in a terminal", async () => {
  const hub = await HostedRegistry.withPacket();
  await hub.buildDocuments();
  copyDatabase(join(hub.runner, '.packetry/database'));
  const { url } = await startServer(['serve'], { cwd: hub.runner });
  const person = await servedClient(hub.runner, url).signUp();
  const [home, clone] = [temporaryFolder(), hub.cloneFor(STRANGER)];
  const { GITHUB_TOKEN, ...settings } = clone.env;
  const blocks = [...GUIDE.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);
  writeFiles(home, {
    'bin/packetry': `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`,
    'bin/gh': `#!/bin/sh\necho ${GITHUB_TOKEN}\n`,
    'prices.csv': TABLE,
    'prices-new.csv': `${TABLE}DE,Germany\n`,
    'helper-skill/SKILL.md': SKILL_TEXT,
    'guide.sh': `stty cols 200 rows 50\n${blocks.join('read -p "Reviewed? "\n')}`,
  });
  for (const program of ['packetry', 'gh']) chmodSync(join(home, 'bin', program), 0o755);
  const env = { ...settings, HOME: home, PATH: `${join(home, 'bin')}:${process.env.PATH}`, PACKETRY_SITE_URL: url };
  const { child, output, ended } = start(
    'script',
    ['-qec', `bash -euo pipefail ${join(home, 'guide.sh')}`, '/dev/null'],
    { cwd: clone.root, env },
  );
  atEnd(() => child.kill());

  let seen = 0;
  async function sees(words) {
    const screen = () => stripVTControlCharacters(output.stdout);
    await vi.waitFor(() => expect(screen().slice(seen)).toMatch(words), { timeout: 60_000 });
    const match = words.exec(screen().slice(seen));
    seen += match.index + match[0].length;
    return match;
  }
  async function answer(question, keys) {
    await sees(question);
    child.stdin.write(`${keys}\r`);
  }
  async function review() {
    await sees(/In review: https.*Reviewed\? /s);
    hub.github.pulls.at(-1).approve().merge();
    const { released } = await hub.release();
    await hub.buildDocuments();
    child.stdin.write('\r');
    return released;
  }

  await person.must('POST /v1/auth/device/approve', { user_code: (await sees(/the code (\S+)\./))[1] });
  await answer(/Where does the material come from/, 'My own price list');
  await answer(/Why may you offer it/, DOWN);
  await answer(/Who made it/, 'Compiled by me, from my own records.');
  await answer(/Under which licence/, 'proprietary');
  await answer(/How does it change/, DOWN + DOWN);
  for (const question of [/train models/, /pass it on/, /personal data/, /Who may get it/, /May an agent/, /leave out/])
    await answer(question, '');
  await answer(/How did you come by/, DOWN);
  await sees(/send it for review/);
  child.stdin.write('y');
  expect(await review()).toEqual([{ name: 'my-name/prices', version: '1.0.0' }]);
  expect(await review()).toEqual([{ name: 'my-name/prices', version: '1.1.0' }]);
  expect((await ended).status, output.stdout).toBe(0);
  expect([await hub.listing('my-name--prices'), await hub.github.pulls.at(-1).check()]).toMatchObject([
    { price_cents: 499, dataset_row_count: 3, rights_block: { training_allowed: false, update_pattern: 'EDITIONED' } },
    { conclusion: 'success', comments: [expect.stringContaining('my-name/helper')] },
  ]);
});
