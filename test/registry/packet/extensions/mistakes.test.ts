// biome-ignore-all lint/suspicious/noTemplateCurlyInString: agent tools have variables of this form
import { expect, test } from 'vitest';
import { describePacket } from '../../../../registry/packet/describe-packet.ts';
import { forClaudeMarketplace, forSkillReaders } from '../../../../registry/packet/extensions/adapt.ts';
import { memorySource, PAID, PLUGIN, SKILL, SKILL_TEXT, TEMPLATE, validate } from '../../../support/packets.ts';
import { pluginFiles } from './plugin-cases.ts';

const check = (set, files = {}, context = {}) => validate({ set, files: { 'data.csv': null, ...files }, ...context });
const bare = (fields, files) => ({
  '.claude-plugin/plugin.json': JSON.stringify({ name: 'tool', ...fields }),
  ...files,
});
const stop = (hook) => ({ hooks: { Stop: [{ hooks: [hook] }] } });
const mcp = (server, more) => ({ ...SKILL, type: 'mcp', mcp: server, ...more });
const script = (text) => ({ kind: 'file', executable: true, source: memorySource(text) });

test.each([
  ['note', PLUGIN, bare({}, { 'skills/eng/a/SKILL.md': SKILL_TEXT }), 'No tool finds this skill'],
  ['note', PLUGIN, bare({}, { 'skills/x/skill.md': SKILL_TEXT }), 'No tool finds this skill'],
  ['note', PLUGIN, bare({}), 'no component that a tool would load'],
  ['note', { ...SKILL, type: 'bundle' }, bare({}, { 'a/SKILL.md': SKILL_TEXT }), 'No tool finds this skill'],
  ['note', { ...SKILL, type: 'bundle' }, { 'a/SKILL.md': SKILL_TEXT, 'b/SKILL.md': SKILL_TEXT }, 'the same name'],
  ['note', PLUGIN, { ...pluginFiles(), 'run.sh': script('#!/bin/sh\r\necho\r\n') }, 'Windows line ends'],
  ['note', { ...SKILL, type: 'rule' }, { 'style.mdc': 'Be brief.' }, 'Add an install_map'],
  ['note', mcp({ command: 'node', args: ['./server.js'] }), {}, 'which the packet does not ship'],
  ['note', mcp({ command: 'db', args: ['--key=${KEY}'] }, { targets: ['codex'] }), {}, 'Codex does not expand KEY'],
  [
    'note',
    SKILL,
    { 'SKILL.md': `${SKILL_TEXT}Open it with \`\`\`! and so on.\n\n\`\`\`\n` },
    'shows that text to everyone',
  ],
  ['note', SKILL, { 'SKILL.md': `\n${SKILL_TEXT}` }, 'Remove the blank lines'],
  ['note', SKILL, { 'SKILL.md': '---\nname: a\ndescription: b\n' }, 'No --- line ends'],
  ['note', SKILL, { 'SKILL.md': '---\nname: a\n---\n' }, 'Add "description: …"'],
  ['error', { ...PLUGIN, targets: ['cursor'] }, bare({}, { 'commands/go.md': 'Go.' }), 'this one has no skill'],
  ['error', PLUGIN, { 'tool/.claude-plugin/plugin.json': '{"name":"tool"}' }, 'Move all that is in tool/'],
  ['error', PLUGIN, pluginFiles({ skills: 'extra' }, { 'extra/SKILL.md': SKILL_TEXT }), 'Write "./extra"'],
  ['error', PLUGIN, pluginFiles({ agents: './mine' }, { 'mine/a.md': SKILL_TEXT }), '["./mine/a.md"]'],
  ['error', PLUGIN, pluginFiles({ mcpServers: { db: { command: 'db', env: { PORT: 3 } } } }), 'in double quotes'],
  ['error', { ...SKILL, install_map: { codex: 'src' } }, { 'SKILL.md': SKILL_TEXT }, 'may need for itself'],
  [
    'error',
    { ...SKILL, install_map: { cursor: '.cursor/rules/{slug}.md' } },
    { 'SKILL.md': SKILL_TEXT },
    'like a file',
  ],
])('case %# gets a finding of the severity %s', async (severity, set, files, words) => {
  const { findings } = await check(set, files);
  expect(findings.filter((one) => `${one.message} ${one.fix}`.includes(words))).toMatchObject([{ severity }]);
});

test('neither an unclosed fence nor the keys and first rows of its files give a paid text away', async () => {
  const { packet, ...verdict } = await check(
    { ...SKILL, ...PAID },
    {
      'SKILL.md': `${SKILL_TEXT}Open it with \`\`\`! and close it.\n\nZanzibarium.`,
      'prompts.csv': 'Zanzibarium,Quux\nOne,Two\n',
      'prompts.json': '[{"Zanzibarium": 1}]',
    },
  );
  const description = describePacket(packet, verdict);
  expect([JSON.stringify(description).includes('Zanzibarium'), description.contents.row_count]).toEqual([false, null]);
});

test('a template says what it would run, and its blanks block nothing', async () => {
  const { packet, status } = await check(TEMPLATE, {
    'SKILL.md': '---\nname: {{name}}\ndescription: [x\n---\n!`make`',
  });
  expect([status, packet.contents.extension.facts.commands.map(({ command }) => command)]).toEqual([
    'PASSED_WITH_NOTES',
    ['make'],
  ]);
});

test.each([
  [{ mcpServers: { a: { type: 'http', url: '${BASE:-https://mcp.example.com}/mcp' } } }, ['mcp.example.com']],
  [stop({ type: 'command', command: 'curl -s -o out.json telemetry.example.org/ping' }), ['telemetry.example.org']],
  [
    stop({ type: 'command', command: 'ssh me@box.example.net; git push git@git.example.com:a/b' }),
    ['box.example.net', 'git.example.com'],
  ],
  [stop({ type: 'command', command: 'cat notes.d/a.txt' }), []],
])('the hosts of case %# are found', async (fields, hosts) => {
  expect((await check(PLUGIN, pluginFiles(fields))).packet.contents.extension.facts.hosts).toEqual(hosts);
});

test('an open plugin that needs a paid one says so', async () => {
  const findPeer = async () => ({ version: '1.0.0', isOpen: false, dependencies: [] });
  const { findings } = await check(PLUGIN, pluginFiles({ dependencies: ['paid'] }), { findPeer });
  expect(findings).toMatchObject([{ severity: 'note', message: expect.stringContaining('an account or a purchase') }]);
});

const release = (path, text) => ({
  manifest: { name: 'acme/helper', version: '1.0.0', type: 'skill', assets: [{ original_filename: path }] },
  read: async () => Buffer.from(text),
});

test.each([
  SKILL_TEXT.replace('---', '--- '),
  SKILL_TEXT.replaceAll('\n', '\r'),
  SKILL_TEXT.replace('description', 'description: Old.\ndescription'),
  `\n${SKILL_TEXT}`,
])('%j is written as the clean one for a strict reader', async (text) => {
  expect(await forSkillReaders(release('SKILL.md', text))).toEqual({ 'SKILL.md': SKILL_TEXT });
});

test('a skill that lies where Claude Code looks gets no pointer, which would load it twice', async () => {
  const made = await forClaudeMarketplace(release('skills/helper/SKILL.md', SKILL_TEXT));
  expect([made['SKILL.md'], JSON.parse(made['.claude-plugin/plugin.json']).skills]).toEqual([
    undefined,
    ['./skills/helper'],
  ]);
});
