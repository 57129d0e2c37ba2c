import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { readSettingsFile } from '../../registry/packet/read-config.ts';
import { memorySource, SETTINGS } from '../support/packets.ts';

async function read(line) {
  const { value, problems } = await readSettingsFile(memorySource(`${stringify(SETTINGS)}${line}\n`));
  return { value, said: problems.map(({ message, fix }) => `${message} ${fix}`).join(' ') };
}

test.each([
  ['"#3355FF"', '#3355ff'],
  ['35f', '#3355ff'],
  ['001122', '#001122'],
  ['1e5000', '#1e5000'],
])('the colour %s is read', async (typed, colour) => {
  expect((await read(`accent_color: ${typed}`)).value.accent_color).toBe(colour);
});

test.each([
  ['accent_color: #3355ff', /quot/i],
  ['accent_color: teal', /hexadecimal/],
  ['logo: logo.svg', /the image itself, not its path/],
  ['logo: https://example.com/logo.png', /the image itself/],
  ['logo: data:image/png;base64,"/><script>', /the image itself/],
])('%s is refused, with its fix', async (line, advice) => {
  expect(await read(line)).toEqual({ value: undefined, said: expect.stringMatching(advice) });
});
