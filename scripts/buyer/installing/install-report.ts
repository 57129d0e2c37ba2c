import { count } from '../../../registry/base/phrases.ts';
import { shellWord } from '../../../registry/base/text/shell-words.ts';
import { slugIn } from '../../../registry/formats/packet-names.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import type { LockEntry } from '../../../registry/formats/stored/lock.ts';
import { pluginName } from '../../../registry/packet/extensions/claude-names.ts';
import { TOOLS } from '../../../registry/packet/extensions/tools.ts';
import { plain } from '../../terminal/layout.ts';
import { MCP_CLIENTS } from '../mcp-settings/mcp-clients.ts';
import type { Installed } from './installer.ts';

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
