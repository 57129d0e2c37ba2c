import { posix } from 'node:path';
import { pathFault } from '../../formats/file-names.ts';
import { slugIn } from '../../formats/packet-names.ts';
import { definitionOf } from '../../formats/packet-types/packet-types.ts';
import type { PublicManifest } from '../../formats/stored/record.ts';
import type { Target } from '../../formats/vocabularies.ts';
import { leavesFolder, normalizePath } from '../model/packet.ts';
import { GENERIC_FOLDER, TOOLS } from './tools.ts';

const TOOL_FOLDERS = ['.agents', ...Object.values(TOOLS).flatMap(({ marker }) => marker ?? [])];
/** What a tool's folder has for its own settings, whatever the extension. */
const SETTINGS = /^(settings|config|mcp|mcp_config|hooks|credentials|permissions|policies|sandbox|openclaw)(\.|$)/;
/** What holds many packets, or the user's own things. */
const SHARED = /^(skills|rules|commands|agents|plugins|memory|prompts|workflows|output-styles|extensions)$/;
/** Names that a program reads as its settings or its code, wherever they are. */
const TAKEN = /^(node_modules|packetry\.lock\.json|package\.json|(claude|agents|gemini)\.md)$|~\d/;

/** Why a folder, given from the project's root, can be no packet's own. */
export function folderFault(folder: string): string | undefined {
  if (leavesFolder(folder) || folder === '.') return "is not inside the buyer's project";
  const [first = '', second, ...rest] = folder.toLowerCase().split('/');
  const steps = [first, second ?? '', ...rest];
  const isToolFolder = TOOL_FOLDERS.includes(first);
  if (steps.slice(isToolFolder ? 1 : 0).some((step) => step.startsWith('.')))
    return "is in a hidden folder that is not an agent tool's";
  if (isToolFolder && (second === undefined || SETTINGS.test(second))) return 'is where a tool keeps its settings';
  const isShared = isToolFolder
    ? rest.length === 0 && SHARED.test(second ?? '')
    : second === undefined && (first === GENERIC_FOLDER || first === 'skills');
  if (isShared) return 'is shared with other packets';
  return steps.some((step) => TAKEN.test(step)) ? 'has a name that other programs read' : pathFault(folder);
}

export function mappedFolder(pattern: string, slug: string): string {
  return posix.normalize(normalizePath(pattern).replaceAll('{slug}', slug)).replace(/(.)\/$/, '$1');
}

/** Where a release's files go, from the project's root. */
export function installFolder(
  { name, type, install_map }: Pick<PublicManifest, 'name' | 'type' | 'install_map'>,
  target: Target,
): string {
  const slug = slugIn(name);
  const { installsAs } = definitionOf(type);
  if (installsAs !== 'skill' && installsAs !== 'plugin') return `${GENERIC_FOLDER}/${slug}`;
  const mapped = install_map?.[target];
  if (mapped) return mappedFolder(mapped, slug);
  const { skills, plugins = skills } = TOOLS[target];
  return `${installsAs === 'plugin' ? plugins : skills}/${slug}`;
}
