import { count } from '../../registry/base/phrases.ts';
import { type Finding, formatPlace } from '../../registry/formats/finding.ts';
import { STATUSES } from '../../registry/packet/contract/statuses.ts';
import { plain, wrap } from '../terminal/layout.ts';
import type { Terminal } from '../terminal/terminal.ts';
import type { PacketReport } from './packet-report.ts';

type Look = Pick<Terminal, 'colors' | 'width'>;

const INDENT = ' '.repeat(9);

/** Where it is, in the form that editors link; then what is wrong; then the fix. */
export function findingLines(
  { severity, file, line, requirement, message, fix }: Finding,
  { colors, width }: Look,
): string[] {
  const label = severity === 'error' ? colors.red('error') : colors.yellow('note ');
  const [firstFix = '', ...moreFix] = wrap(fix, width - INDENT.length - 5);
  return [
    `  ${label}  ${formatPlace(plain(file), line)}  ${colors.dim(requirement)}`,
    ...wrap(message, width - INDENT.length).map((text) => INDENT + text),
    `${INDENT}${colors.cyan('Fix:')} ${firstFix}`,
    ...moreFix.map((text) => `${INDENT}     ${text}`),
  ];
}

export function packetLines(
  { name, version, validation_status: status, findings }: PacketReport,
  look: Look,
): string[] {
  const { green, red, dim, bold } = look.colors;
  const { blocking, releasable } = STATUSES[status];
  const paint = blocking ? red : releasable ? green : dim;
  const mark = blocking ? '✗' : releasable ? '✓' : '○';
  const heading = `${paint(mark)} ${bold(plain(name))}${version ? ` ${version}` : ''}  ${paint(status)}`;
  return [heading, ...findings.flatMap((finding) => findingLines(finding, look)), ...(findings.length > 0 ? [''] : [])];
}

/** Packets that fail come last, where the eye lands when the command ends. */
export function validationReport(packets: readonly PacketReport[], others: readonly Finding[], look: Look): string {
  const failed = packets.filter(({ validation_status }) => STATUSES[validation_status].blocking);
  const passed = packets.filter(({ validation_status }) => STATUSES[validation_status].releasable);
  const waiting = packets.length - failed.length - passed.length;
  const findings = [...packets.flatMap((packet) => packet.findings), ...others];
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const tally = [
    `${passed.length} passed`,
    ...(failed.length > 0 ? [`${failed.length} failed`] : []),
    ...(waiting > 0 ? [`${waiting} not yet releasable`] : []),
  ];
  const body = [
    ...[...packets.filter((packet) => !STATUSES[packet.validation_status].blocking), ...failed].flatMap((packet) =>
      packetLines(packet, look),
    ),
    ...others.flatMap((finding) => findingLines(finding, look)),
  ];
  const summary =
    packets.length + others.length === 0
      ? 'There are no packets to check.'
      : `${count(packets.length, 'packet')}: ${tally.join(', ')}. ${count(errors, 'error')}, ${count(findings.length - errors, 'note')}.`;
  return [body.join('\n').trimEnd(), summary].filter(Boolean).join('\n\n');
}
