import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { PacketryError, undefinedIfMissing } from '../../../registry/base/errors.ts';
import { listSome } from '../../../registry/base/phrases.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import { TARGETS, type Target } from '../../../registry/formats/vocabularies.ts';
import { suits, TOOLS } from '../../../registry/packet/extensions/tools.ts';
import type { SignedRelease } from '../../client/signed-release.ts';
import { MCP_CLIENTS } from '../mcp-settings/mcp-clients.ts';
import type { Project } from '../project/project.ts';

async function detectTargets(root: string): Promise<Target[]> {
  const order = Object.keys(TOOLS);
  const found: Target[] = [];
  for (const target of TARGETS.toSorted((a, b) => order.indexOf(a) - order.indexOf(b))) {
    const { marker } = TOOLS[target];
    if (marker && (await stat(join(root, marker)).catch(undefinedIfMissing))?.isDirectory()) found.push(target);
  }
  return found;
}

function refusal(
  { manifest: { name, type }, worksIn }: SignedRelease,
  target: Target,
  { isHome }: Project,
): PacketryError | undefined {
  const { label } = TOOLS[target];
  if (target !== 'generic' && !suits(type, worksIn, target))
    return new PacketryError(
      'USAGE_ERROR',
      `${name} is not made for ${label}.`,
      `Give --target with one of ${listSome([...new Set([...worksIn, 'generic'])], 10)}.`,
    );
  const { file, isUserWide } = MCP_CLIENTS[target];
  return definitionOf(type).installsAs === 'server' && isUserWide && !isHome
    ? new PacketryError(
        'USAGE_ERROR',
        `${label} reads MCP servers only from ~/${file}, which is outside this project.`,
        `Install it with --dir ~ --target ${target}.`,
      )
    : undefined;
}

/** The one that was asked for, or else the first of the project's tools that the packet suits, or else the generic folder. */
export async function chooseTarget(
  release: SignedRelease,
  asked: Target | undefined,
  project: Project,
  warn: (text: string) => void,
): Promise<Target> {
  const { installsAs } = definitionOf(release.manifest.type);
  if (installsAs === null)
    throw new PacketryError(
      'USAGE_ERROR',
      `${release.manifest.name} is of the type ${release.manifest.type}, which cannot be installed.`,
      `\`packetry show ${release.manifest.name}\` gives its page, which says how it is used.`,
    );
  if (installsAs === 'files') return 'generic';
  const wanted = asked ? [asked] : await detectTargets(project.root);
  const suited = wanted.find((target) => !refusal(release, target, project));
  if (suited) return suited;
  const fault = wanted[0] && refusal(release, wanted[0], project);
  if (fault && asked) throw fault;
  if (fault) warn(`${fault.message} So it gets the generic target. ${fault.fix}`);
  else if (installsAs !== 'server')
    warn('No agent tool has a folder in this project, so the target is generic. --target chooses a tool.');
  return 'generic';
}
