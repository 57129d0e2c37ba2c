import { LIMITS, MIB } from '../../../base/limits.ts';
import { formatNumber, listSome } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import { definitionOf, foreignKeys, PACKET_TYPES } from '../../../formats/packet-types/packet-types.ts';
import type { PartialManifest } from '../../../formats/written/manifest.ts';
import { folderFault, mappedFolder } from '../../extensions/install-folder.ts';
import { TOOLS } from '../../extensions/tools.ts';
import { assetAt, type Packet, sizeOfAssets } from '../../model/packet.ts';
import { blocked, note, type Problem, type Requirement, type Section } from '../requirement.ts';
import { dependenciesMet } from './dependencies.ts';

const INSTALL_KEYS = ['targets', 'install_map', 'entrypoint', 'requires', 'mcp'] as const;

function unlikelyFolder(folder: string, slug: string): string | undefined {
  if (/\.(mdc?|json|ya?ml|toml|txt)$/i.test(folder)) return 'looks like a file, but a map names a folder';
  return folder.includes('/') || folder.includes(slug) ? undefined : 'is a name that the project may need for itself';
}

function* foreignKeyProblems({ manifest }: Packet): Iterable<Problem> {
  const foreign = foreignKeys(manifest.type);
  for (const [key, value] of Object.entries(manifest)) {
    if (!value || !foreign.includes(key)) continue;
    const owners = PACKET_TYPES.filter((type) => definitionOf(type).keys.includes(key));
    yield blocked(
      [key],
      `${key} is not for ${definitionOf(manifest.type).noun}s.`,
      owners.length === 1 ? `Remove it, or set "type: ${owners[0]}".` : 'Remove it, or change the type.',
    );
  }
}

/** A key that is for another type is reported once, as that, and its value is not looked into. */
function ownValue<Key extends keyof PartialManifest>({ manifest }: Packet, key: Key): PartialManifest[Key] | undefined {
  return foreignKeys(manifest.type).includes(key) ? undefined : manifest[key];
}

function* entrypointProblems(packet: Packet): Iterable<Problem> {
  const entrypoint = ownValue(packet, 'entrypoint');
  if (!entrypoint || assetAt(packet, entrypoint)) return;
  yield blocked(
    ['entrypoint'],
    `${quote(entrypoint)} is not an asset of this packet.`,
    "Give the path from the packet's folder.",
  );
}

function* installMapProblems(packet: Packet): Iterable<Problem> {
  for (const [target, pattern] of Object.entries(ownValue(packet, 'install_map') ?? {})) {
    const place = ['install_map', target];
    const folder = mappedFolder(pattern, packet.slug);
    const fault = /[{}]/.test(folder)
      ? 'has a placeholder other than {slug}'
      : (folderFault(folder) ?? unlikelyFolder(folder, packet.slug));
    if (fault)
      yield blocked(
        place,
        `${quote(pattern)} ${fault}.`,
        "Write a folder of the packet's own, such as .cursor/rules/{slug}/.",
      );
    else if (definitionOf(packet.manifest.type).installsAs === 'server')
      yield note(place, "An MCP server goes into the tool's settings, so the map is not used.", 'Remove install_map.');
  }
}

function* serverProblems(packet: Packet): Iterable<Problem> {
  const { url, command } = ownValue(packet, 'mcp') ?? {};
  if (url && !/^(https?:\/\/|\$\{)/.test(url))
    yield blocked(
      ['mcp', 'url'],
      `${quote(url)} is not a web address.`,
      'Write a full address that begins with https://.',
    );
  if (command && /^[\w-]+ /.test(command))
    yield blocked(
      ['mcp', 'command'],
      'No shell reads the command, so it cannot have arguments.',
      'Keep the program in command, and list the rest under args.',
    );
  if (definitionOf(packet.manifest.type).installsAs === 'server' && Boolean(command) === Boolean(url))
    yield blocked(
      ['mcp'],
      'An MCP server needs either a command or an address.',
      assetAt(packet, '.mcp.json')
        ? "Copy one server's entry from .mcp.json to mcp in the manifest, without its name."
        : "Directly under mcp, give one of command and url: the entry alone, without mcpServers or the server's name.",
    );
}

const instructionsValid: Requirement = {
  id: 'INSTALL_INSTRUCTIONS_VALID',
  level: 'required',
  appliesTo: ['extensions'],
  summary: "Give install instructions that name real files and stay inside the buyer's project.",
  fields: INSTALL_KEYS,
  checked:
    "The entry point is an asset, no mapped folder leaves the project or is .git or a tool's settings, and an MCP server has a command or an address.",
  *check(packet) {
    yield* foreignKeyProblems(packet);
    yield* entrypointProblems(packet);
    yield* installMapProblems(packet);
    yield* serverProblems(packet);
  },
};

const MOST_REPORTED = 100;

const extensionLoads: Requirement = {
  id: 'EXTENSION_LOADS',
  level: 'required',
  appliesTo: ['extensions'],
  bucket: 'structure',
  summary: 'Ship what each of your targets can load. Without targets, at least one tool must load it.',
  fields: [],
  checked:
    "SKILL.md, plugin.json and each component are read by each target's rules. What it would refuse or report as an error blocks, and the rest is a note.",
  notChecked: "What its scripts and its instructions do. A seller's code is never run.",
  *check({ contents, manifest, assets }) {
    if (contents.holds !== 'extension') return;
    const { observations, facts } = contents.extension;
    const blocks = Boolean(manifest.targets?.length) || facts.works_in.length === 0;
    const gravestFirst = observations.toSorted((a, b) => Number(b.isFatal) - Number(a.isFatal));
    for (const { isFatal, place, message, fix, targets } of gravestFirst.slice(0, MOST_REPORTED)) {
      const tools = listSome([...new Set(targets)].map((target) => TOOLS[target].label));
      if (isFatal && blocks) yield blocked(place, message, fix);
      else yield note(place, isFatal ? `${message} So it is not offered for ${tools}.` : message, fix);
    }
    if (facts.commands.length > LIMITS.max_commands)
      yield blocked(
        { file: '' },
        `It would run more than ${formatNumber(LIMITS.max_commands)} commands, which nobody can review.`,
        'Split the packet.',
      );
    if (sizeOfAssets(assets) > LIMITS.max_archive_bytes)
      yield note(
        { file: '' },
        `It is larger than ${LIMITS.max_archive_bytes / MIB} MiB, so only \`packetry install\` can install it.`,
        "Make it smaller to have it in other tools' marketplaces.",
      );
  },
};

export const installSection: Section = {
  title: 'Extensions',
  requirements: [instructionsValid, extensionLoads, dependenciesMet],
};
