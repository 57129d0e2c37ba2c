import { SKILL_TEXT } from '../../../support/packets.ts';

const MANIFEST = '.claude-plugin/plugin.json';
const RUN = { type: 'command', command: 'make' };
const LSP = { command: 'gopls', extensionToLanguage: { '.go': 'go' } };
const OPTION = { type: 'string', title: 'Key', description: 'The key.' };
const MONITOR = { name: 'log', command: 'tail -F log', description: 'The log.' };
const on = (event, hook) => ({ [event]: [{ hooks: [hook] }] });

export function pluginFiles(fields = {}, files = {}) {
  const all = {
    [MANIFEST]: { name: 'tool', description: 'A tool.', version: '1.0.0', ...fields },
    'commands/go.md': '---\ndescription: Go.\n---\nGo.\n',
    'agents/reader.md': SKILL_TEXT,
    'skills/helper/SKILL.md': SKILL_TEXT,
    ...files,
  };
  return Object.fromEntries(
    Object.entries(all).map(([path, value]) => [
      path,
      value?.constructor === Object || Array.isArray(value) ? JSON.stringify(value, null, 2) : value,
    ]),
  );
}

const fields = (value) => pluginFiles(value);
const file = (path, content) => pluginFiles({}, { [path]: content });

/** The verdict for the claude-code target, the files, and what a finding says. `test/clients` holds each against the real tool. */
export const CLAUDE_CASES = [
  ['passes', fields({})],
  ['passes', file(MANIFEST, null)],
  ['passes', file(MANIFEST, '\ufeff{"name": "tool"}\r\n')],
  [
    'passes',
    fields({
      name: 'My_Tool',
      category: 'x',
      agents: ['./agents/reader.md'],
      skills: './',
      commands: { go: { source: './commands/go.md' } },
    }),
  ],
  [
    'passes',
    fields({
      hooks: on('PostToolBatch', RUN),
      lspServers: { go: LSP },
      userConfig: { key: OPTION },
      experimental: { monitors: [MONITOR] },
    }),
  ],
  [
    'passes',
    fields({ mcpServers: { chat: { command: 'chat' } }, channels: [{ server: 'chat', userConfig: { key: OPTION } }] }),
  ],
  ['passes', file('.mcp.json', { docs: { type: 'http', url: 'https://docs.example/mcp' } })],
  ['passes', file('.mcp.json', { mcpServers: { db: { command: 'db' } } })],
  ['passes', file('skills/helper/SKILL.md', `\ufeff${SKILL_TEXT.replaceAll('\n', '\r\n')}`)],
  ['passes', file('commands/go.md', '---\nargument-hint: [from] [to]\n---\n')],
  [
    'passes',
    file('agents/reader.md', '---\nname: reader\ndescription: Use it so: well\nuser: "Hello" and then: more\n---\n'),
  ],
  ['notes', fields({ hooks: on('preToolUse', RUN) }), 'Did you mean PreToolUse?'],
  ['notes', fields({ hooks: on('Stop', { type: 'script' }) }), 'ignores it'],
  ['notes', fields({ channels: [{ server: 'chat' }] }), 'gets no messages'],
  ['notes', file('skills/helper/SKILL.md', '# Helper'), 'does not begin with front matter'],
  ['blocks', file(MANIFEST, '{\n"name": "tool",\n}'), ':3 This is not valid JSON'],
  ['blocks', file(MANIFEST, Buffer.from('\ufeff{"name": "tool"}', 'utf16le')), 'Save it as UTF-8'],
  ['blocks', fields({ name: undefined }), 'name is missing'],
  ['blocks', fields({ name: 'my tool' }), 'has a space'],
  ['blocks', fields({ name: 'claude-tool' }), "Anthropic's own"],
  ['blocks', fields({ version: 1 }), ':4 version is not text'],
  ['blocks', fields({ author: 'Acme' }), '"author": { "name"'],
  ['blocks', fields({ agents: './agents' }), '"agents": ["./agents/reader.md"]'],
  [
    'blocks',
    pluginFiles({ hooks: ['./hooks/'] }, { 'hooks/hooks.json': { hooks: {} } }),
    '"hooks": "./hooks/hooks.json"',
  ],
  ['blocks', fields({ commands: 'commands' }), 'does not begin with ./'],
  ['blocks', fields({ commands: './comands' }), 'Did you mean ./commands?'],
  ['blocks', fields({ skills: './../other' }), 'no ..'],
  ['blocks', fields({ skills: './skills/helper/SKILL.md' }), 'Write "./skills/helper"'],
  ['blocks', fields({ outputStyles: './styles' }), 'does not ship'],
  ['blocks', fields({ userConfig: { key: { description: 'The key.' } } }), 'userConfig.key.title is missing'],
  ['blocks', fields({ lspServers: { go: { command: 'gopls' } } }), 'extensionToLanguage is missing'],
  ['blocks', fields({ lspServers: { go: { ...LSP, loggingConfig: {} } } }), 'unknown key loggingConfig'],
  ['blocks', fields({ mcpServers: { docs: { url: 'https://docs.example/mcp' } } }), 'type is missing'],
  ['blocks', fields({ mcpServers: [{ name: 'db', command: 'db' }] }), 'is not an object'],
  ['blocks', fields({ monitors: [MONITOR, MONITOR] }), 'one name twice'],
  ['blocks', fields({ channels: [{}] }), 'server is missing'],
  ['blocks', fields({ dependencies: { base: '1' } }), 'dependencies is not a list'],
  ['blocks', fields({ hooks: { PreToolUse: [RUN] } }), 'hooks is missing'],
  ['blocks', file('hooks/hooks.json', on('Stop', RUN)), '{ "hooks": { "Stop"'],
  ['blocks', file('agents/reader.md', '---\ndescription: Use it so:\n---\n'), 'front matter is not valid YAML'],
  ['blocks', file('.mcp.json', '\ufeff{}'), 'without BOM'],
  ['blocks', file('monitors/monitors.json', [{ name: 'log' }]), 'command is missing'],
  [
    'blocks',
    file('agents/reader.md', '---\nname: reader\ndescription: "Reads\n---\n'),
    'front matter is not valid YAML',
  ],
];
