import { PacketryError } from '../../registry/base/errors.ts';
import { count, listSome } from '../../registry/base/phrases.ts';
import type { Settings } from '../../registry/formats/stored/settings.ts';
import { type Diagnosis, diagnose } from '../operator/doctor/diagnosis.ts';
import { functionChecks } from '../operator/doctor/function-checks.ts';
import { githubChecks } from '../operator/doctor/github-checks.ts';
import { settingsChecks } from '../operator/doctor/settings-checks.ts';
import { deployChecks, ledgerChecks, storeChecks } from '../operator/doctor/store-checks.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { wrap } from '../terminal/layout.ts';
import { parseOptions, rootOption } from '../terminal/options.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { openWorkspace, readWorkingSettings } from '../workspace/workspace.ts';

const NAME_WIDTH = 16;

function diagnosisLines({ name, status, message, fix }: Diagnosis, { colors, width }: Terminal): string[] {
  const mark = { ok: colors.green('✓'), warning: colors.yellow('!'), failed: colors.red('✗') }[status];
  const lines = [...message.split('\n'), ...(fix ? [`Fix: ${fix}`] : [])].flatMap((text) =>
    wrap(text, width - NAME_WIDTH - 3),
  );
  return lines.map(
    (line, index) => `${index === 0 ? `${mark} ${name.padEnd(NAME_WIDTH)}` : ' '.repeat(NAME_WIDTH + 2)} ${line}`,
  );
}

export async function run(invocation: Invocation): Promise<Outcome> {
  const workspace = await openWorkspace(invocation, parseOptions(rootOption, invocation.options).root);
  let settings: Settings | undefined;
  async function* readAndCheckSettings(): AsyncIterable<Diagnosis> {
    settings = await readWorkingSettings(workspace.root);
    yield* settingsChecks(workspace, settings);
  }
  const checks = await diagnose('settings', readAndCheckSettings());
  const usesGitHub = settings?.review.gate === 'github';
  checks.push(
    ...(await diagnose('store', storeChecks(workspace, usesGitHub))),
    ...(await diagnose('ledger', ledgerChecks(workspace))),
    ...(await diagnose('deploy-target', deployChecks(workspace))),
    ...(await diagnose('functions', functionChecks(invocation.env))),
  );
  if (settings && usesGitHub)
    checks.push(...(await diagnose('github', githubChecks(workspace.environment.github, settings))));

  const failures = checks.filter(({ status }) => status === 'failed').map(({ name }) => name);
  const summary = `${count(failures.length, 'failure')}, ${count(checks.filter(({ status }) => status === 'warning').length, 'warning')}.`;
  const error = new PacketryError(
    'CHECK_FAILED',
    `Failed: ${listSome(failures)}.`,
    'Apply the fix of each failed check in data.checks.',
  );
  return {
    data: { checks },
    text: [...checks.flatMap((check) => diagnosisLines(check, invocation.terminal)), '', summary].join('\n'),
    ...(failures.length > 0 && { error }),
  };
}
