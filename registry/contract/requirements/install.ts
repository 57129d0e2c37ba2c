import { assetAt, leavesFolder, normalizePath } from '../../packet/packet.ts';
import { quote } from '../../yaml/spellings.ts';
import { blocked, type Requirement, type Section } from '../requirement.ts';

const INSTALL_KEYS = ['targets', 'install_map', 'entrypoint', 'requires', 'mcp'] as const;

const instructionsValid: Requirement = {
  id: 'INSTALL_INSTRUCTIONS_VALID',
  level: 'required',
  appliesTo: ['extensions'],
  summary: "Give install instructions that name real files and stay inside the buyer's project.",
  fields: INSTALL_KEYS,
  checked:
    'The entry point is an asset, no mapped folder leaves the project or enters .git, and an MCP server has a command or an address.',
  notChecked: "Whether each target can load the packet, and what its code does. A seller's code is never run.",
  *check(packet) {
    const { manifest } = packet;
    const { type, entrypoint, install_map = {}, mcp } = manifest;
    if (type === 'dataset') {
      for (const key of INSTALL_KEYS)
        if (manifest[key]) yield blocked([key], `${key} is not for data sets.`, 'Remove it, or change the type.');
      return;
    }
    if (entrypoint && !assetAt(packet, entrypoint)) {
      yield blocked(
        ['entrypoint'],
        `${quote(entrypoint)} is not an asset of this packet.`,
        "Give the path from the packet's folder.",
      );
    }
    for (const [target, folder] of Object.entries(install_map)) {
      const path = normalizePath(folder);
      if (leavesFolder(path) || /^\.?$|(^|\/)\.git(\/|$)/i.test(path)) {
        yield blocked(
          ['install_map', target],
          `${quote(folder)} is not a folder of its own inside the buyer's project.`,
          'Write a relative folder, such as .cursor/rules/{slug}/.',
        );
      }
    }
    if (type === 'mcp' && Boolean(mcp?.command) === Boolean(mcp?.url)) {
      yield blocked(
        ['mcp'],
        'An MCP server needs either a command or an address.',
        'Under mcp, give one of command and url.',
      );
    } else if (type && type !== 'mcp' && mcp) {
      yield blocked(['mcp'], `mcp is not for a ${type}.`, 'Remove it, or set "type: mcp".');
    }
  },
};

export const installSection: Section = { title: 'Extensions', requirements: [instructionsValid] };
