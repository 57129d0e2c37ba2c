import * as z from 'zod';
import { PacketryError } from '../../registry/base/errors.ts';
import { count, formatBytes, formatPrice } from '../../registry/base/phrases.ts';
import { CHANNELS, type LockEntry } from '../../registry/formats/stored/lock.ts';
import { inventorySize } from '../../registry/formats/stored/record.ts';
import { TARGETS } from '../../registry/formats/vocabularies.ts';
import { editsInTheWay } from '../buyer/installed/collisions.ts';
import { installedState, isComplete } from '../buyer/installed/installed-state.ts';
import { lockedRelease, sourceOf } from '../buyer/installed/locked-source.ts';
import { chooseTarget } from '../buyer/installing/choose-target.ts';
import { disclosureLines } from '../buyer/installing/disclosure.ts';
import { entryView, installedLines, placesOf } from '../buyer/installing/install-report.ts';
import { type Choice, Installer, type InstallerParts } from '../buyer/installing/installer.ts';
import { oldState } from '../buyer/installing/old-state.ts';
import { planInstall } from '../buyer/installing/plan-install.ts';
import { LOCK_FILE, lockedEntry, passedOverError } from '../buyer/project/lock-file.ts';
import { changeProject, type Project, readProject, requireLock } from '../buyer/project/project.ts';
import { priceToPay } from '../client/asset-links.ts';
import { Connections } from '../client/connections.ts';
import { chooseVersion, listVersions, type PacketRequest, parseRequest } from '../client/releases.ts';
import type { SignedRelease } from '../client/signed-release.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { plain } from '../terminal/layout.ts';
import { flagOption, parseOptions, purchaseOptions } from '../terminal/options.ts';

const OPTIONS = {
  target: z.enum(TARGETS).optional(),
  channel: z.enum(CHANNELS).optional(),
  autoBuy: flagOption,
  preflight: flagOption,
  force: flagOption,
  ...purchaseOptions,
};
type Options = z.infer<z.ZodObject<typeof OPTIONS>>;

async function requested(
  project: Project,
  request: PacketRequest,
  options: Options,
  { connections, terminal }: InstallerParts,
): Promise<Choice> {
  const { name } = request;
  const locked = lockedEntry(project.lock, name);
  const client = locked
    ? await sourceOf(locked, project, connections)
    : await connections.usual(Object.keys(project.lock.registries));
  if (locked && connections.named && client.url !== connections.named)
    throw new PacketryError(
      'INSTALL_CONFLICT',
      `This project has ${name} from ${locked.registry}, which is another registry.`,
      `Run \`packetry uninstall ${name}\` first.`,
    );
  const { version, withdrawn_reason } = chooseVersion(await listVersions(client, name), request);
  if (withdrawn_reason !== null) terminal.log(`${name} ${version} was withdrawn: ${plain(withdrawn_reason)}`);
  const release = await lockedRelease(project, client, name, version, locked?.registry);
  return {
    release,
    registry: locked?.registry,
    target: await chooseTarget(release, options.target ?? locked?.target, project, (text) => terminal.log(text)),
    channel: options.channel,
  };
}

/** Whether a server's entry is that of another release. Out of the registry's reach, it is taken to be one that the user filled in. */
async function hasOtherServer(
  project: Project,
  find: () => Promise<SignedRelease>,
  entry: LockEntry,
): Promise<boolean> {
  try {
    return (await oldState(project, await find(), entry)).server?.state === 'intact';
  } catch (error) {
    if (error instanceof PacketryError && error.code === 'REGISTRY_UNREACHABLE') return false;
    throw error;
  }
}

/** What the lock file has and the project lacks. What is whole is not asked about, so this works with no network. */
async function lacking(project: Project, options: Options, { connections }: InstallerParts): Promise<Choice[]> {
  requireLock(project);
  if (options.target || options.channel)
    throw new PacketryError(
      'USAGE_ERROR',
      `Without a packet's name, each goes where ${LOCK_FILE} says.`,
      'Name the packet whose target or channel is to change.',
    );
  const choices: Choice[] = [];
  for (const [name, entry] of Object.entries(project.lock.packets)) {
    const state = await installedState(project, name, entry);
    const { version, registry } = entry;
    const find = async (): Promise<SignedRelease> =>
      lockedRelease(project, await sourceOf(entry, project, connections), name, version, registry);
    if (isComplete(state) && !(state.server?.state === 'changed' && (await hasOtherServer(project, find, entry))))
      continue;
    const release = await find();
    choices.push({ release, registry, target: await chooseTarget(release, entry.target, project, () => {}) });
  }
  return choices;
}

async function preflight(
  project: Project,
  { release, target }: Choice,
  parts: InstallerParts,
): Promise<{ view: object; lines: string[] }> {
  const plan = await planInstall(project, release, target, parts);
  const { name, version, type, assets } = release.manifest;
  const install_path = plan.folder?.name ?? null;
  const files = plan.folder ? assets : [];
  const size_bytes = inventorySize(files);
  const amount_cents = await priceToPay(release);
  const needed = target === 'claude-code' ? (release.extension?.dependencies ?? []) : [];
  return {
    view: {
      name,
      version,
      type,
      registry: release.client.url,
      target,
      install_path,
      mcp_config: plan.server?.file ?? null,
      files: files.length,
      size_bytes,
      amount_cents,
      commands: release.extension?.commands ?? [],
      hosts: release.extension?.hosts ?? [],
    },
    lines: [
      `Would install ${name} ${version} in ${placesOf({ install_path, target, mcp_sha256: plan.server?.digest })} (${count(files.length, 'file')}, ${formatBytes(size_bytes)}).`,
      ...(amount_cents > 0 ? [`It must be bought first, for ${formatPrice(amount_cents)} with fees.`] : []),
      ...needed.map((dependency) => `It needs ${plain(dependency.name)} too.`),
      ...disclosureLines(release, plan),
    ],
  };
}

/** Names the edits in all the packets, since --force would undo them all. */
async function requireNoEdits(project: Project, choices: readonly Choice[], parts: InstallerParts): Promise<void> {
  const edits = new Map<string, string[]>();
  for (const { release, target } of choices) {
    await planInstall(project, release, target, parts).catch((error: unknown) => {
      if (!(error instanceof PacketryError) || error.code !== 'LOCAL_CHANGES') throw error;
      edits.set(release.manifest.name, z.array(z.string()).parse(error.details.changes));
    });
  }
  if (edits.size > 0)
    throw editsInTheWay(
      'This project',
      [...edits].flatMap(([name, changes]) => changes.map((change) => `${change} of ${name}`)),
    );
}

export async function run(invocation: Invocation): Promise<Outcome> {
  const options = parseOptions(OPTIONS, invocation.options);
  const request = invocation.args[0] === undefined ? undefined : parseRequest(invocation.args[0]);
  const parts = {
    connections: new Connections(invocation),
    terminal: invocation.terminal,
    force: options.force,
    resetsServer: request !== undefined,
  };
  const choose = async (project: Project): Promise<Choice[]> =>
    request ? [await requested(project, request, options, parts)] : lacking(project, options, parts);
  const allWhole = ({ lock }: Project): string =>
    `Nothing to install: the lock file has ${count(Object.keys(lock.packets).length, 'packet')}, and none is missing.`;
  const passedOver = ({ lock }: Project): PacketryError | undefined => (request ? undefined : passedOverError(lock));

  if (options.preflight) {
    const project = await readProject(invocation);
    const reports = await Promise.all((await choose(project)).map((choice) => preflight(project, choice, parts)));
    const packets = reports.map(({ view }) => view);
    return {
      data: { ...(request && packets[0]), preflight: true, packets },
      text: reports.flatMap(({ lines }) => lines).join('\n') || allWhole(project),
      error: passedOver(project),
    };
  }
  return changeProject(invocation, async (project, work) => {
    const installer = new Installer(project, work, parts);
    const terms = { isAutomatic: options.autoBuy, maxPrice: options.maxPrice, use: options.use };
    const choices = await choose(project);
    if (choices.length > 1) await requireNoEdits(project, choices, parts);
    for (const choice of choices) await installer.add({ ...choice, terms });
    await installer.commit();
    const packets = installer.installed.map(({ name, entry, acquisition }) => ({
      ...entryView(name, entry),
      purchase: acquisition ?? null,
    }));
    const lines = installer.installed.flatMap(installedLines);
    return {
      data: { ...(request && packets[0]), packets },
      text: lines.join('\n') || allWhole(project),
      error: passedOver(project),
    };
  });
}
