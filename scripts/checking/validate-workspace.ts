import { appendFile } from 'node:fs/promises';
import { PacketryError } from '../../registry/base/errors.ts';
import { listSome } from '../../registry/base/phrases.ts';
import type { Finding } from '../../registry/formats/finding.ts';
import { STATUSES } from '../../registry/packet/contract/statuses.ts';
import { tryGit } from '../git/run-git.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { describeReading } from '../terminal/layout.ts';
import { selectSubjects } from '../workspace/select-subjects.ts';
import { WorkingTree } from '../workspace/working-tree.ts';
import { openWorkspace, readWorkingSettings } from '../workspace/workspace.ts';
import { annotationCommands, stepSummary } from './feedback.ts';
import { validationReport } from './findings-report.ts';
import { misplacedReport, type PacketReport, packetReport } from './packet-report.ts';
import { judgeOnDisk, sellerFindings } from './validate-tree.ts';

/** Judges what `validate` was asked about, and reports it to the terminal and to GitHub Actions. */
export async function validateWorkspace(
  invocation: Invocation,
  root: string,
  changedPaths: readonly string[] | undefined,
): Promise<Outcome> {
  const { args, cwd, terminal } = invocation;
  const { store, environment } = await openWorkspace(invocation, root);
  const settings = await readWorkingSettings(root);
  const subjects = await selectSubjects(root, cwd, args, changedPaths);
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

  const { actions } = environment.github;
  const prefix = actions && (await tryGit(root, ['rev-parse', '--show-prefix']));
  const annotations = actions
    ? annotationCommands([...packets.flatMap((packet) => packet.findings), ...findings], prefix ?? '')
    : [];
  if (actions?.summaryPath) await appendFile(actions.summaryPath, stepSummary(packets, findings));

  const failed = [
    ...packets.filter(({ validation_status }) => STATUSES[validation_status].blocking).map(({ name }) => name),
    ...new Set(findings.filter(({ severity }) => severity === 'error').map(({ file }) => file)),
  ];
  const error = new PacketryError(
    'VALIDATION_ERROR',
    `${listSome(failed)} did not pass.`,
    'Apply the fix of each finding whose severity is error.',
  );
  return {
    data: { packets, findings },
    text: [...annotations, validationReport(packets, findings, terminal)].join('\n'),
    ...(failed.length > 0 && { error }),
  };
}
