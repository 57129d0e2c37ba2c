import { PacketryError } from '../../registry/errors.ts';
import { Ledger } from '../../registry/ledger/ledger.ts';
import { LedgerWriter } from '../../registry/ledger/ledger-writer.ts';
import { PACKETS_FOLDER, SETTINGS_FILE } from '../../registry/packet/packet.ts';
import { count, listSome } from '../../registry/phrases.ts';
import type { Invocation, Outcome } from '../command.ts';
import { parseOptions, rootOption } from '../options.ts';
import { Repository } from '../pipeline/git/repository.ts';
import { tryGit } from '../pipeline/git/run-git.ts';
import { reviewGate } from '../pipeline/release/gate.ts';
import { type ReleaseResult, release } from '../pipeline/release/release.ts';
import { describeReading, plain, wrap } from '../terminal/layout.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { signingKey } from '../workspace/signing-key.ts';
import { openWorkspace, stateFolder } from '../workspace/workspace.ts';

function report({ released, held, updated }: ReleaseResult, { colors, width }: Terminal): string {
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
  const next = released.length + updated.length > 0 ? ' Run `packetry build` to update the site.' : '';
  return `${lines.join('\n')}\n\n${count(released.length + updated.length, 'change')} released, ${held.length} held.${next}`;
}

export async function run(invocation: Invocation): Promise<Outcome> {
  const { terminal } = invocation;
  const workspace = await openWorkspace(invocation, parseOptions(rootOption, invocation.options).root);
  const { root, store } = workspace;
  const repository = await Repository.open(root);
  if (!workspace.environment.store) await stateFolder(root);
  const ledger = await Ledger.open(store);
  const key = await signingKey(workspace, ledger.length === 0, (text) => terminal.log(text));

  let step = '';
  const result = await release({
    repository,
    store,
    ledger,
    writer: new LedgerWriter({ ledger, store, key, clock: () => new Date() }),
    gate: reviewGate,
    onChange({ subject }, index, total) {
      step = `[${index + 1}/${total}] ${subject.name}`;
    },
    onProgress: (file, bytesRead, size) => terminal.progress(() => describeReading(`${step}/${file}`, bytesRead, size)),
  }).finally(() => repository.close());

  const { released, held } = result;
  // Looking at the whole checkout is slow in a large one, so it is kept for when it may explain a surprise.
  if (
    released.length === 0 &&
    (await tryGit(root, ['--no-optional-locks', 'status', '--porcelain', '--', PACKETS_FOLDER, SETTINGS_FILE]))
  ) {
    terminal.log('There are uncommitted changes. Only what is committed is released.');
  }
  const error = new PacketryError(
    'RELEASE_HELD',
    `Held: ${listSome(held.map(({ name }) => name))}.`,
    'Read each reason in data.held. The last released state stays on offer.',
  );
  return { data: { released, held }, text: report(result, terminal), ...(held.length > 0 && { error }) };
}
