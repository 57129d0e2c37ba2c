import { posix } from 'node:path';
import { MIB } from '../../registry/base/limits.ts';
import { count, singleLine } from '../../registry/base/phrases.ts';
import { type Finding, formatPlace } from '../../registry/formats/finding.ts';
import { code, fitLines, prose } from './github-markdown.ts';
import type { PacketReport } from './packet-report.ts';

/** GitHub shows this many annotations of each level for one step, and drops the rest in silence. */
const ANNOTATIONS_PER_LEVEL = 10;

export function findingItem({ severity, file, line, message, fix, requirement }: Finding): string {
  return `- **${severity === 'error' ? 'Error' : 'Note'}** ${code(formatPlace(file, line))}: ${prose(message)} ${prose(fix)} (${code(requirement)})`;
}

/** Workflow commands that put findings on their lines. `prefix` leads from the repository's top to the registry. */
export function annotationCommands(findings: readonly Finding[], prefix: string): string[] {
  const data = (text: string): string => singleLine(text).replaceAll('%', '%25').replaceAll('##[', '## [');
  const property = (text: string): string => data(text).replaceAll(':', '%3A').replaceAll(',', '%2C');
  return (['error', 'note'] as const).flatMap((level) =>
    findings
      .filter(({ severity }) => severity === level)
      .slice(0, ANNOTATIONS_PER_LEVEL)
      .map(({ file, line, requirement, message, fix }) => {
        const place = `file=${property(posix.join(prefix, file))}${line ? `,line=${line}` : ''},title=${requirement}`;
        return `::${level === 'error' ? 'error' : 'notice'} ${place}::${data(message)}%0AFix: ${data(fix)}`;
      }),
  );
}

/** Every finding, for the step's summary. */
export function stepSummary(packets: readonly PacketReport[], others: readonly Finding[]): string {
  const lines = [
    '## Packets',
    ...(packets.length + others.length === 0 ? ['', 'There is no changed packet to check.'] : []),
    ...packets.flatMap(({ name, version, validation_status, findings }) => [
      '',
      `### ${code(name)} ${version ?? ''}: ${code(validation_status)}`,
      '',
      ...findings.map(findingItem),
    ]),
    ...(others.length > 0 ? ['', '### Sellers', '', ...others.map(findingItem)] : []),
  ];
  return `${fitLines(lines, MIB, (left) => `${count(left, 'more line')} did not fit. The step's log has them all.`)}\n`;
}
