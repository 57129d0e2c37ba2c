import { listSome } from '../../../registry/base/phrases.ts';
import { commandLine } from '../../../registry/base/text/shell-words.ts';
import { unexpandedByCodex, variablesOf } from '../../../registry/packet/extensions/mcp-variables.ts';
import type { SignedRelease } from '../../client/signed-release.ts';
import { plain } from '../../terminal/layout.ts';
import { MCP_CLIENTS } from '../mcp-settings/mcp-clients.ts';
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
