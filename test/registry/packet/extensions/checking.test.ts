// biome-ignore-all lint/suspicious/noTemplateCurlyInString: agent tools have variables of this form
import { describe, expect, test } from 'vitest';
import { describePacket } from '../../../../registry/packet/describe-packet.ts';
import { memorySource, PAID, PLUGIN, realLookingKey, SKILL, SKILL_TEXT, validate } from '../../../support/packets.ts';
import { TestRegistry } from '../../../support/test-registry.ts';
import { CLAUDE_CASES, pluginFiles } from './plugin-cases.ts';

const STATUSES = { passes: 'PASSED', notes: 'PASSED_WITH_NOTES', blocks: 'PUBLISH_BLOCKED' };

async function check(set, files) {
  const { packet, status, findings } = await validate({ set, files: { 'data.csv': null, ...files } });
  const said = findings.map(({ line, message, fix }) => `:${line} ${message} ${fix}`).join('\n');
  return {
    status,
    said,
    facts: packet.contents.extension.facts,
    describe: () => describePacket(packet, { status, findings }),
  };
}
const skill = (text, set = {}) => check({ ...SKILL, ...set }, { 'SKILL.md': text });
const plugin = (targets, files) => check({ ...PLUGIN, targets }, files);

test.each(CLAUDE_CASES)('for Claude Code, it %s case %#', async (verdict, files, words = '') => {
  const { status, said } = await plugin(['claude-code'], files);
  expect({ status, said }).toEqual({ status: STATUSES[verdict], said: expect.stringContaining(words) });
});

describe('SKILL.md', () => {
  test('an unquoted colon is read whole, with a note', async () => {
    const { status, said, facts } = await skill('---\nname: setup\ndescription: Set up the harness: hooks\n---\n');
    expect([status, facts.skill.description]).toEqual(['PASSED_WITH_NOTES', 'Set up the harness: hooks']);
    expect(said).toMatch(/^:3 .*`skills` CLI drops a skill unless it is quoted/);
  });

  test.each([`\ufeff${SKILL_TEXT}`, SKILL_TEXT.replaceAll('\n', '\r\n'), SKILL_TEXT.replaceAll('---\n', '--- \n')])(
    '%j is read as the clean one is',
    async (text) => {
      const { status, facts } = await skill(text);
      expect([status, facts]).toEqual(['PASSED', (await skill(SKILL_TEXT)).facts]);
    },
  );

  test.each([
    [`---\nname: a\ndescription: ${'x'.repeat(1100)}\n---\n`, 'cut to that'],
    ['---\nname: a\ndescription: Best #1 skill\n---\n', 'as a comment'],
  ])('case %# gets a note', async (text, words) => {
    expect(await skill(text)).toMatchObject({ status: 'PASSED_WITH_NOTES', said: expect.stringContaining(words) });
  });

  test('without a description, it is blocked only for a declared tool that needs one', async () => {
    expect((await skill('# Help', { targets: ['claude-code'] })).status).toBe('PASSED_WITH_NOTES');
    expect((await skill('# Help', { targets: ['claude-code', 'codex'] })).status).toBe('PUBLISH_BLOCKED');
    expect((await skill('# Help')).facts.works_in).toEqual(['claude-code', 'codebuddy', 'cortex']);
  });

  test('it may lie deeper, but not be misspelled or one of several', async () => {
    const two = { 'a/SKILL.md': SKILL_TEXT, 'b/SKILL.md': SKILL_TEXT };
    expect((await check(SKILL, { 'content/SKILL.md': SKILL_TEXT })).status).toBe('PASSED');
    expect((await check({ ...SKILL, entrypoint: './b/SKILL.md' }, two)).status).toBe('PASSED');
    expect((await check(SKILL, two)).said).toContain('type: bundle');
    expect((await check(SKILL, { 'skill.md': SKILL_TEXT })).said).toContain('spelled just so');
  });

  test('a made-up key passes, and a real-looking one is blocked and never echoed', async () => {
    expect((await skill(`${SKILL_TEXT}AKIAIOSFODNN7EXAMPLE or sk-your-key-here`)).status).toBe('PASSED');
    const key = realLookingKey();
    const { status, said } = await plugin(['claude-code'], pluginFiles({ commands: key, lspServers: { [key]: {} } }));
    expect([status, said.includes(key.slice(0, 20))]).toEqual(['PUBLISH_BLOCKED', false]);
  });

  test("a paid skill's text is not in its record", async () => {
    const text = '---\nname: helper\ndescription: Zanzibarium.\n---\nZanzibarium.';
    expect(JSON.stringify((await skill(text)).describe())).toContain('Zanzibarium');
    expect(JSON.stringify((await skill(text, PAID)).describe())).not.toContain('Zanzibarium');
  });
});

describe('each target has its own rules', () => {
  const agentFolder = pluginFiles({ agents: './agents' });
  const moved = (folder, files = agentFolder) => ({
    ...files,
    '.claude-plugin/plugin.json': null,
    [`${folder}/plugin.json`]: files['.claude-plugin/plugin.json'],
  });

  test.each([
    [['codebuddy', 'cortex'], agentFolder, 'PASSED'],
    [['claude-code', 'cortex'], agentFolder, 'PUBLISH_BLOCKED'],
    [['codebuddy'], moved('.codebuddy-plugin'), 'PASSED'],
    [['cortex'], moved('.codebuddy-plugin'), 'PUBLISH_BLOCKED'],
    [['claude-code'], moved('.cortex-plugin'), 'PASSED_WITH_NOTES'],
    [['codebuddy'], pluginFiles({ description: undefined }), 'PUBLISH_BLOCKED'],
    [['cortex'], pluginFiles({ name: 'My_Tool' }), 'PUBLISH_BLOCKED'],
    [
      ['codebuddy'],
      pluginFiles({ mcpServers: [{ name: 'db', command: 'db' }] }, { 'hooks/hooks.json': { Stop: [] } }),
      'PASSED',
    ],
    [['cortex'], pluginFiles({ lspServers: {} }), 'PASSED_WITH_NOTES'],
    [['cursor'], pluginFiles(), 'PASSED_WITH_NOTES'],
  ])('%j, case %#', async (targets, files, status) => {
    expect((await plugin(targets, files)).status).toBe(status);
  });

  test('without targets, it works where it has a manifest that loads', async () => {
    expect((await plugin(undefined, moved('.cortex-plugin'))).facts.works_in).toEqual(['cortex']);
    expect(await plugin(undefined, { ...moved('.cortex-plugin'), ...agentFolder })).toMatchObject({
      status: 'PASSED_WITH_NOTES',
      said: expect.stringContaining('not offered for Claude Code'),
      facts: { works_in: ['cortex'] },
    });
    expect((await plugin(undefined, agentFolder)).status).toBe('PUBLISH_BLOCKED');
  });
});

test.each([
  [true, '"${CLAUDE_PLUGIN_ROOT}/run.sh" now', 'PASSED'],
  [false, '"${CLAUDE_PLUGIN_ROOT}/run.sh" now', 'PASSED_WITH_NOTES'],
  [false, 'sh ${CLAUDE_PLUGIN_ROOT}/run.sh', 'PASSED'],
  [true, '${CLAUDE_PLUGIN_ROOT}/gone.sh', 'PASSED_WITH_NOTES'],
])('a hook script that is executable: %s, started as %s, is %s', async (executable, command, status) => {
  const files = pluginFiles({ hooks: { Stop: [{ hooks: [{ type: 'command', command }] }] } });
  expect(
    (
      await plugin(['claude-code'], {
        ...files,
        'run.sh': { kind: 'file', executable, source: memorySource('#!/bin/sh') },
      })
    ).status,
  ).toBe(status);
});

describe('what it would do is disclosed', () => {
  const files = pluginFiles(
    {
      hooks: {
        Stop: [
          {
            hooks: [
              { type: 'command', command: 'curl https://user:pw@one.example/x' },
              { type: 'http', url: 'https://two.example:8443/' },
            ],
          },
        ],
      },
      lspServers: { go: { command: 'gopls', args: ['serve'], extensionToLanguage: { '.go': 'go' } } },
      userConfig: { key: { type: 'string', title: 'Key', description: 'The key.' } },
    },
    {
      '.mcp.json': {
        db: { command: 'node', args: ['a b'], env: { NODE_OPTIONS: '-r x' } },
        docs: { type: 'sse', url: '${DOCS}', headersHelper: 'get-key' },
      },
      'monitors/monitors.json': [{ name: 'log', command: 'tail -F log', description: 'The log.' }],
      'output-styles/terse.md': 'Be terse.',
      'settings.json': { subagentStatusLine: { type: 'command', command: 'status' } },
      'commands/go.md': 'Now: !`git status`\n```!\nmake\n```\nWow!`not this`',
      'skills/helper/SKILL.md':
        '---\nname: helper\ndescription: Helps.\nhooks:\n  Stop:\n    - hooks: [{ type: command, command: bye }]\n---\n',
    },
  );
  const COMMANDS = [
    ['hook Stop of skill helper', 'bye'],
    ['command go', 'git status'],
    ['command go', 'make'],
    ['hook Stop', 'curl https://user:pw@one.example/x'],
    ['MCP server db', "NODE_OPTIONS='-r x' node 'a b'"],
    ['MCP server docs', 'get-key'],
    ['LSP server go', 'gopls serve'],
    ['monitor log', 'tail -F log'],
    ['setting subagentStatusLine', 'status'],
  ];

  test('with its components and hosts', async () => {
    const { facts } = await plugin(['claude-code'], files);
    expect(facts.commands.map(Object.values)).toEqual(COMMANDS);
    expect(facts.hosts).toEqual(['${DOCS}', 'one.example', 'two.example:8443']);
    expect(facts.components.map(({ kind, name }) => `${kind} ${name}`).sort()).toEqual([
      'agent helper',
      'command go',
      'hook Stop',
      'lsp_server go',
      'mcp_server db',
      'mcp_server docs',
      'monitor log',
      'option key',
      'output_style terse',
      'skill helper',
    ]);
  });

  test.each(['skill', 'rule', 'bundle', 'template'])('even if it calls itself a %s for another tool', async (type) => {
    const { facts } = await check({ ...SKILL, type, targets: ['cursor'] }, files);
    expect(facts.commands.map(Object.values)).toEqual(expect.arrayContaining(COMMANDS));
  });

  test('and a file that is too large to be read for it is blocked', async () => {
    expect((await plugin(['claude-code'], pluginFiles({}, { 'commands/go.md': 'x'.repeat(2 ** 20 + 1) }))).status).toBe(
      'PUBLISH_BLOCKED',
    );
  });
});

test('dependencies are judged alike on disk and at release, in whatever order they come', async () => {
  const registry = new TestRegistry().write({ 'packets/bolt/seller.yaml': 'display_name: Bolt\n' });
  const add = (name, dependencies, set) => registry.packet(name, { ...PLUGIN, ...set }, pluginFiles({ dependencies }));
  add('app', ['base', { name: 'bolt--tools', version: '~2.1.0' }]);
  add('base');
  add('bolt/tools', [], { version: '2.1.3' });
  add('hen', ['egg']);
  add('egg', ['hen']);
  add('lonely', ['nobody']);
  add('picky', [{ name: 'base', version: '^2' }]);
  add('vague', [{ name: 'base', version: 'newest' }]);
  add('wrong', ['codes']).packet('codes');
  add('unruly', ['rules']).packet(
    'rules',
    { ...SKILL, type: 'bundle', install_map: { 'claude-code': '.claude/rules/brief/' } },
    { 'data.csv': null, 'rules/a.md': 'Be brief.' },
  );
  const { packets } = (await registry.run('validate')).data;
  const faults = Object.fromEntries(
    packets.flatMap(({ name, findings }) => findings.map(({ message }) => [name, message])),
  );
  expect(faults).toEqual({
    'acme/egg': expect.stringContaining('acme/egg → acme/hen → acme/egg'),
    'acme/hen': expect.stringContaining('circle'),
    'acme/lonely': expect.stringContaining('does not have'),
    'acme/picky': expect.stringContaining('is at 1.0.0'),
    'acme/unruly': expect.stringContaining('bundle of skills'),
    'acme/vague': expect.stringContaining('not a range'),
    'acme/wrong': expect.stringContaining('is not a plugin'),
  });
  expect((await registry.commit().release()).held.map(({ name }) => name).sort()).toEqual(Object.keys(faults));

  add('base', ['app'], { version: '1.1.0' });
  expect((await registry.commit().release()).held).toContainEqual({
    name: 'acme/base',
    reason: expect.stringContaining('circle'),
  });
});
