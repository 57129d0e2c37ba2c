import { join } from 'node:path';
import { expect, test } from 'vitest';
import { contentsOf, definitionOf, PACKET_TYPES } from '../../../registry/formats/packet-types/packet-types.ts';
import { manifestSchema } from '../../../registry/formats/written/manifest.ts';
import { PROJECT, readFiles } from '../../support/folders.ts';
import { reachedFrom, readImports } from '../../support/imports.ts';
import { SKILL, SKILL_TEXT, validate } from '../../support/packets.ts';

test('the released types keep their names and their order', () => {
  expect(PACKET_TYPES.slice(0, 7)).toEqual(['dataset', 'skill', 'rule', 'bundle', 'template', 'mcp', 'plugin']);
});

test('each key that a type claims is one of the manifest', () => {
  const claimed = PACKET_TYPES.flatMap((type) => definitionOf(type).keys);
  expect(claimed).toContain('mcp');
  expect(Object.keys(manifestSchema.shape)).toEqual(expect.arrayContaining(claimed));
});

test("a packet's contents follow its type", async () => {
  const data = await validate();
  const skill = await validate({ set: SKILL, files: { 'SKILL.md': SKILL_TEXT } });
  const untyped = await validate({ set: { type: 'hologram' } });
  expect(data.packet.contents).toEqual({ holds: 'data', type: 'dataset' });
  expect(skill.packet.contents).toMatchObject({ holds: 'extension', type: 'skill', extension: { facts: {} } });
  expect(untyped.packet.contents).toEqual({ holds: 'nothing', type: undefined });
});

test.each(['hologram', 'constructor', undefined])('the type %s is taken for no other', (type) => {
  expect(definitionOf(type)).toMatchObject({ holds: 'nothing', installsAs: null });
  expect(contentsOf(type, {}).holds).toBe('nothing');
});

test('a key for another type is reported once, with the type that it is for', async () => {
  const { findings } = await validate({ set: { entrypoint: 'absent.md', mcp: { url: 'no address' } } });
  expect(findings.map(({ message, fix }) => `${message} ${fix}`)).toEqual([
    'entrypoint is not for data sets. Remove it, or change the type.',
    'mcp is not for data sets. Remove it, or set "type: mcp".',
  ]);
});

test('no source asks whether a packet is a data set, since the other answer says nothing', () => {
  const sources = ['registry', 'functions', 'scripts', 'site'].flatMap((part) => [...readFiles(join(PROJECT, part))]);
  expect(sources.length).toBeGreaterThan(400);
  const asking = sources.filter(([, bytes]) => /[!=]== 'dataset'|case 'dataset'/.test(bytes.toString()));
  expect(asking.map(([path]) => path)).toEqual([]);
});

test("the pages' scripts and the buyer's commands ask a type's definition without loading the validator", () => {
  const isForBuyers = (path) => /^site\/client\/|^scripts\/commands\/(install|ls|search|show|update)\.ts$/.test(path);
  const reached = reachedFrom(readImports(['registry', 'scripts', 'site']), isForBuyers);
  expect(reached).toContain('registry/formats/packet-types/packet-types.ts');
  expect(reached.filter((path) => /\/(requirements|survey)\/|(gather|judge)-packet/.test(path))).toEqual([]);
});
