import { describe, expect, test } from 'vitest';
import { lostFromHelp, lostValues, termsUnder } from './losses.ts';
import { PRESENT, RELEASED } from './program.ts';

describe.each(RELEASED)('$version', (released) => {
  test('every command, flag and action is still there', async () => {
    const commands = termsUnder('Commands', await released.help()).map((term) => term.split(' ')[0]);
    expect(commands).toEqual(expect.arrayContaining(['search', 'admin', 'verify']));
    const losses = [];
    for (const words of [[], ...commands.filter((name) => name !== 'help').map((name) => [name])]) {
      const at = ['packetry', ...words].join(' ');
      losses.push(...lostFromHelp(await released.help(...words), await PRESENT.help(...words), at));
    }
    expect(losses).toEqual([]);
  });

  test('the package has the same program and exports', () => {
    const { name, bin, exports } = released.package;
    expect(lostValues({ name, bin, exports }, PRESENT.package)).toEqual([]);
  });
});
