import { count } from '../../../registry/base/phrases.ts';
import { plain, wrap } from '../../terminal/layout.ts';
import type { Terminal } from '../../terminal/terminal.ts';
import type { ReleaseResult } from './release.ts';

export function releaseReport(
  { released, held, updated }: ReleaseResult,
  isDryRun: boolean,
  { colors, width }: Terminal,
): string {
  const lines = [
    ...updated.map((path) => `${colors.green('✓')} ${path}`),
    ...released.map(({ name, version }) => `${colors.green('✓')} ${colors.bold(name)} ${version}`),
    ...held.flatMap(({ name, reason }) => [
      `${colors.red('✗')} ${colors.bold(plain(name))} is held`,
      ...reason
        .split('\n')
        .flatMap((paragraph) => wrap(paragraph, width - 4))
        .map((line) => `    ${line}`),
    ]),
  ];
  if (lines.length === 0) return 'The ledger is up to date.';
  const changes = released.length + updated.length;
  const summary = isDryRun
    ? `${count(changes, 'change')} would be released, and ${held.length} held. Nothing was written.`
    : `${count(changes, 'change')} released, ${held.length} held.${changes > 0 ? ' Run `packetry build` to update the site.' : ''}`;
  return `${lines.join('\n')}\n\n${summary}`;
}
