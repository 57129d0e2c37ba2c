import { appendFile } from 'node:fs/promises';
import { PacketryError } from '../../registry/base/errors.ts';
import { listSome } from '../../registry/base/phrases.ts';
import type { Finding } from '../../registry/formats/finding.ts';
import type { Settings } from '../../registry/formats/stored/settings.ts';
import { STATUSES } from '../../registry/packet/contract/statuses.ts';
import { tryGit } from '../git/run-git.ts';
import type { Subject } from '../git/subjects.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { describeReading } from '../terminal/layout.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { selectSubjects } from '../workspace/select-subjects.ts';
import { WorkingTree } from '../workspace/working-tree.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { openWorkspace, readWorkingSettings } from '../workspace/workspace.ts';
import { annotationCommands, stepSummary } from './feedback.ts';
import { validationReport } from './findings-report.ts';
import { misplacedReport, type PacketReport, packetReport } from './packet-report.ts';
import { judgeOnDisk, sellerFindings } from './validate-tree.ts';

interface Results {
  packets: PacketReport[];
  /** Those of sellers that were checked without any of their packets. */
  findings: Finding[];
}

/** Validates the packets that the arguments name, or all. With `changed`, it keeps only those that hold one of these paths. */
export async function validateWorkspace(
  invocation: Invocation,
  root: string,
  changed: string[] | undefined,
): Promise<Outcome> {
  const { args, cwd, terminal } = invocation;
  const workspace = await openWorkspace(invocation, root);
  const settings = await readWorkingSettings(root);
  const subjects = await selectSubjects(root, cwd, args, changed);

  const results = await judgeSubjects(subjects, workspace, settings, terminal);
  const annotations = await reportToActions(results, workspace);
  const text = [...annotations, validationReport(results.packets, results.findings, terminal)].join('\n');
  const error = failureOf(results);
  return { data: results, text, ...(error && { error }) };
}

async function judgeSubjects(
  subjects: readonly Subject[],
  { root, store }: Workspace,
  settings: Settings,
  terminal: Terminal,
): Promise<Results> {
  const tree = await WorkingTree.open(root, subjects);

  const packets: PacketReport[] = [];
  const findings: Finding[] = [];
  const sellersWithPackets = new Set(
    subjects.flatMap((subject) => (subject.kind === 'packet' ? [subject.seller] : [])),
  );
  for (const [index, subject] of subjects.entries()) {
    if (subject.kind === 'misplaced') packets.push(misplacedReport(subject));
    if (subject.kind === 'seller' && !sellersWithPackets.has(subject.seller))
      findings.push(...(await sellerFindings(tree, subject)));
    if (subject.kind !== 'packet') continue;
    const onProgress = (file: string, bytesRead: number, size: number): void =>
      terminal.progress(
        () => `[${index + 1}/${subjects.length}] ${describeReading(`${subject.name}/${file}`, bytesRead, size)}`,
      );
    const judged = await judgeOnDisk(tree, subject, { settings, store, onProgress });
    if (judged) packets.push(packetReport(judged.packet, judged.verdict));
  }
  return { packets, findings };
}

/** In a GitHub workflow, writes the step's summary and gives the annotations to print. */
async function reportToActions({ packets, findings }: Results, { root, environment }: Workspace): Promise<string[]> {
  const { actions } = environment.github;
  if (!actions) return [];
  if (actions.summaryPath) await appendFile(actions.summaryPath, stepSummary(packets, findings));
  const prefix = await tryGit(root, ['rev-parse', '--show-prefix']);
  return annotationCommands([...packets.flatMap((packet) => packet.findings), ...findings], prefix ?? '');
}

function failureOf({ packets, findings }: Results): PacketryError | undefined {
  const failed = [
    ...packets.filter(({ validation_status }) => STATUSES[validation_status].blocking).map(({ name }) => name),
    ...new Set(findings.filter(({ severity }) => severity === 'error').map(({ file }) => file)),
  ];
  if (failed.length === 0) return undefined;
  return new PacketryError(
    'VALIDATION_ERROR',
    `${listSome(failed)} did not pass.`,
    'Apply the fix of each finding whose severity is error.',
  );
}
