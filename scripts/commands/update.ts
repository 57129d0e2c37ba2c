import * as z from 'zod';
import { PacketryError } from '../../registry/base/errors.ts';
import { listSome } from '../../registry/base/phrases.ts';
import { CHANNELS, type Channel } from '../../registry/formats/stored/lock.ts';
import { lockedRelease, sourceOf } from '../buyer/installed/locked-source.ts';
import { chooseTarget } from '../buyer/installing/choose-target.ts';
import { chooseUpdate } from '../buyer/installing/choose-update.ts';
import { type Choice, type Installed, Installer, type InstallerParts } from '../buyer/installing/installer.ts';
import { planInstall } from '../buyer/installing/plan-install.ts';
import { passedOverError } from '../buyer/project/lock-file.ts';
import { changeProject, installedEntry, type Project, readProject, requireLock } from '../buyer/project/project.ts';
import { paymentRequired, priceToPay } from '../client/asset-links.ts';
import { Connections } from '../client/connections.ts';
import { listVersions, parseName } from '../client/releases.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { plain } from '../terminal/layout.ts';
import { flagOption, parseOptions } from '../terminal/options.ts';

interface Report {
  updated: { name: string; from: string; to: string }[];
  skipped: { name: string; version: string; reason: string }[];
  /** Those that should have been updated, and could not be. */
  failures: { name: string; error: PacketryError }[];
}

/** One packet's failure does not hold the others back. */
async function updateEach(
  project: Project,
  only: string | undefined,
  channel: Channel | undefined,
  { connections, terminal }: InstallerParts,
  /** Gives all that it got ready, with dependencies. */
  take: (choice: Choice) => Promise<Installed[]>,
): Promise<Report> {
  if (!only) requireLock(project);
  const report: Report = { updated: [], skipped: [], failures: [] };
  for (const name of only ? [only] : Object.keys(project.lock.packets)) {
    const entry = installedEntry(project, name);
    const { version: from, registry } = entry;
    let wanted = from;
    try {
      const client = await sourceOf(entry, project, connections);
      const versions = await listVersions(client, name);
      const { to, passedOver } = chooseUpdate(name, from, versions, channel ?? entry.update_channel, project.lock);
      const withdrawn = versions.find(({ version }) => version === from)?.withdrawn_reason;
      if (withdrawn && !to) terminal.log(`${name} ${from} was withdrawn: ${plain(withdrawn)}`);
      if (passedOver) report.skipped.push({ name, ...passedOver });
      if (!to) continue;
      wanted = to;
      const release = await lockedRelease(project, client, name, to, registry);
      const taken = await take({
        release,
        registry,
        target: await chooseTarget(release, entry.target, project, () => {}),
      });
      report.updated.push({ name, from, to });
      for (const { name: needed, replaced, entry: moved } of taken.slice(1)) {
        if (!replaced) continue;
        report.skipped = report.skipped.filter((other) => other.name !== needed || other.version !== moved.version);
        report.updated.push({ name: needed, from: replaced.version, to: moved.version });
      }
    } catch (error) {
      if (!(error instanceof PacketryError)) throw error;
      report.skipped = report.skipped.filter((other) => other.name !== name);
      report.skipped.push({ name, version: wanted, reason: `${error.message} ${error.fix}` });
      report.failures.push({ name, error });
    }
  }
  const error = only ? undefined : passedOverError(project.lock);
  if (!error) return report;
  for (const [name, { version }] of Object.entries(project.lock.laterPackets)) {
    report.skipped.push({ name, version, reason: 'It needs a later version of Packetry.' });
    report.failures.push({ name, error });
  }
  return report;
}

function outcomeOf({ updated, skipped, failures }: Report, isDryRun: boolean): Outcome {
  const lines = [
    ...updated.map(({ name, from, to }) => `${isDryRun ? 'Would update' : 'Updated'} ${name} from ${from} to ${to}.`),
    ...skipped.map(({ name, version, reason }) => `Skipped ${name} ${version}: ${plain(reason)}`),
  ];
  const first = failures[0]?.error;
  const error =
    first &&
    new PacketryError(
      first.code,
      `${listSome(failures.map(({ name }) => name))} could not be updated. ${first.message}`,
      first.fix,
      { details: first.details },
    );
  return {
    data: { updated, skipped, dry_run: isDryRun, approval_url: first?.details.approval_url },
    text: lines.join('\n') || 'Everything is up to date.',
    ...(error && { error }),
  };
}

export async function run(invocation: Invocation): Promise<Outcome> {
  const { dryRun, force, channel } = parseOptions(
    { dryRun: flagOption, force: flagOption, channel: z.enum(CHANNELS).optional() },
    invocation.options,
  );
  const only = invocation.args[0] === undefined ? undefined : parseName(invocation.args[0]);
  const parts = { connections: new Connections(invocation), terminal: invocation.terminal, force };
  if (dryRun) {
    const project = await readProject(invocation);
    return outcomeOf(
      await updateEach(project, only, channel, parts, async ({ release, target }) => {
        await planInstall(project, release, target, parts);
        const price = await priceToPay(release);
        if (price > 0) throw paymentRequired(release, price);
        return [];
      }),
      true,
    );
  }
  return changeProject(invocation, async (project, work) => {
    const installer = new Installer(project, work, parts);
    const report = await updateEach(project, only, channel, parts, (choice) => installer.addWhole(choice));
    await installer.commit();
    return outcomeOf(report, false);
  });
}
