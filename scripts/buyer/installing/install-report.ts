import { count, listSome } from '../../../registry/base/phrases.ts';
import { commandLine, shellWord } from '../../../registry/base/text/shell-words.ts';
import { slugIn } from '../../../registry/formats/packet-names.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import { pluginName } from '../../../registry/packet/extensions/claude-names.ts';
import { unexpandedByCodex, variablesOf } from '../../../registry/packet/extensions/mcp-variables.ts';
import { TOOLS } from '../../../registry/packet/extensions/tools.ts';
import type { SignedRelease } from '../../client/signed-release.ts';
import { plain } from '../../terminal/layout.ts';
import { MCP_CLIENTS } from '../mcp-settings/mcp-clients.ts';
import type { LockEntry } from '../project/lock-file.ts';
import type { Installed } from './installer.ts';
import type { InstallPlan } from './plan-install.ts';

/** A line break would hide where one command ends and the next begins. */
export function shownCommand(command: string): string {
  return plain(command.replace(/\r?\n/g, ' ⏎ '));
}

/** What a release would run or call. An MCP server's is from its signed manifest. */
export function disclosureLines({ manifest, extension }: SignedRelease, { server }: InstallPlan): string[] {
  const heading = `${manifest.name} ${manifest.version}`;
  if (server) {
    const { command, url, headers = {} } = server.located;
    if (server.isKept) return [`${heading} keeps its entry in ${server.file} as you filled it in.`];
    const literal = server.file === MCP_CLIENTS.codex.file ? unexpandedByCodex(server.located) : [];
    const variables = variablesOf(server.located).filter((name) => !literal.includes(name));
    return [
      `${heading} adds a server to ${server.file}, which ${command ? 'runs' : 'calls'}:`,
      `  ${shownCommand(command ? commandLine({ ...server.located, command }) : (url ?? ''))}`,
      ...Object.entries(headers).map((pair) => `  ${plain(pair.join(': '))}`),
      ...(variables.length > 0 ? [`It needs ${listSome(variables, 20)} in the environment.`] : []),
      ...(literal.length > 0
        ? [`Codex does not expand ${listSome(literal, 20)} there. Fill that in, in ${server.file}.`]
        : []),
    ];
  }
  const { commands = [], hosts = [] } = extension ?? {};
  return [
    ...(commands.length > 0 ? [`${heading} has your tool run:`] : []),
    ...commands.map(({ started_by, command }) => `  ${plain(started_by)}: ${shownCommand(command)}`),
    ...(hosts.length > 0 ? [`${heading} calls ${plain(hosts.join(', '))}.`] : []),
  ];
}

export function placesOf({
  install_path,
  mcp_sha256,
  target,
}: Pick<LockEntry, 'install_path' | 'mcp_sha256' | 'target'>): string {
  return plain([install_path, mcp_sha256 && MCP_CLIENTS[target].file].filter(Boolean).join(' and '));
}

export function installedLines({ name, entry, replaced }: Installed): string[] {
  const { version, target, type, files, install_path } = entry;
  const tool = target === 'generic' ? '' : ` for ${TOOLS[target].label}`;
  const marketplace = pluginName(name);
  return [
    `Installed ${name} ${version}${tool} in ${placesOf(entry)}${files.length > 0 ? ` (${count(files.length, 'file')})` : ''}.`,
    ...(replaced && (replaced.version !== version || placesOf(replaced) !== placesOf(entry))
      ? [`It replaces ${replaced.version} in ${placesOf(replaced)}.`]
      : []),
    ...(definitionOf(type).installsAs === 'plugin' && target === 'codebuddy'
      ? [
          'CodeBuddy loads it once it is told of it:',
          `  codebuddy plugin marketplace add "$PWD"/${plain(shellWord(install_path ?? ''))} --name ${marketplace}`,
          `  codebuddy plugin install ${slugIn(name)} ${marketplace}`,
        ]
      : []),
  ];
}

/** An installed packet in a command's JSON. */
export function entryView(
  name: string,
  { version, type, registry, target, install_path, mcp_sha256, update_channel, installed_at, files }: LockEntry,
): object {
  return {
    name,
    version,
    type,
    registry,
    target,
    install_path,
    mcp_config: mcp_sha256 ? MCP_CLIENTS[target].file : null,
    update_channel,
    installed_at,
    files: files.length,
  };
}
