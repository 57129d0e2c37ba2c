import { formatBytes, formatNumber, formatPrice, listSome } from '../../../registry/base/phrases.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import { isOpen } from '../../../registry/formats/pricing.ts';
import { COMPONENT_KINDS } from '../../../registry/formats/stored/extension-facts.ts';
import type { PacketDescription } from '../../../registry/formats/stored/record.ts';
import { publicAssets } from '../../../registry/formats/stored/record.ts';
import { releasedContents } from '../../../registry/formats/stored/released-contents.ts';
import { COMPONENT_LABELS, toolLabel } from '../../../registry/packet/extensions/tools.ts';
import type { Packet } from '../../../registry/packet/model/packet.ts';
import { columnsOf, differences, filesOf } from '../../../registry/packet/versions/release-changes.ts';
import { code } from '../../checking/github-markdown.ts';

const MOST_NAMED = 12;
/** Any other file of an extension may be a program, or a setting that starts one. */
const INERT = /(^|\/)LICEN[CS]E[\w-]*$|\.(md|txt|csv|tsv|jsonl|parquet|pdf|png|jpe?g|gif|webp|ttf|otf|woff2?)$/i;

type Fact = [label: string, read: (description: PacketDescription) => string];

const yesNo = (value: boolean): string => (value ? 'yes' : 'no');

const OFFER: readonly Fact[] = [
  ['Price', ({ offer }) => (offer.price_cents === 0 ? 'free' : formatPrice(offer.price_cents).replace('$', '\\$'))],
  ['access', ({ offer }) => code(offer.access_mode)],
  ['status', ({ offer }) => code(offer.status)],
  ['rows shown', ({ contents }) => String(Math.max(0, ...contents.files.map(({ preview }) => preview.length)))],
];

const RIGHTS: readonly Fact[] = [
  [
    'Licence',
    ({
      public_manifest: {
        rights_block: { license },
      },
    }) => [license.family, license.identifier, license.url].flatMap((part) => (part ? [code(part)] : [])).join(' '),
  ],
  ['origin', ({ public_manifest }) => code(public_manifest.rights_block.rights_origin ?? '')],
  ['training', ({ public_manifest }) => yesNo(public_manifest.rights_block.training_allowed)],
  ['passing on', ({ public_manifest }) => yesNo(public_manifest.rights_block.redistribution_allowed)],
  ['citation', ({ public_manifest }) => yesNo(public_manifest.rights_block.citation_required)],
  ['personal data', ({ public_manifest }) => yesNo(public_manifest.rights_block.personal_data_sensitive)],
  ['agents', ({ public_manifest }) => yesNo(public_manifest.rights_passport.agent_access_allowed)],
];

const TITLE: Fact = ['Title', ({ offer }) => code(offer.title)];
const STATEMENT: Fact = [
  'Rights statement',
  ({ public_manifest }) => code(public_manifest.rights_block.source_statement ?? ''),
];
const ROWS: Fact = [
  'Rows',
  ({ contents }) => (contents.row_count === null ? 'none' : formatNumber(contents.row_count)),
];

/** What has changed is bold, with its old value before it. */
function factLine(facts: readonly Fact[], before: PacketDescription | undefined, after: PacketDescription): string {
  const parts = facts.map(([label, read]) =>
    before && read(before) !== read(after)
      ? `**${label}: ${read(before)} → ${read(after)}**`
      : `${label}: ${read(after)}`,
  );
  return parts.join(' · ');
}

function named(label: string, names: readonly string[]): string[] {
  return names.length === 0 ? [] : [`${label} ${listSome(names, MOST_NAMED)}`];
}

function differenceLines<Item>(
  was: ReadonlyMap<string, Item>,
  is: ReadonlyMap<string, Item>,
  show: (name: string, item: Item) => string,
  changedLabel: string,
): string[] {
  const { added, removed, changed } = differences(was, is);
  const shown = (from: ReadonlyMap<string, Item>, names: readonly string[]): string[] =>
    [...from].flatMap(([name, item]) => (names.includes(name) ? [show(name, item)] : []));
  return [
    ...named('added', shown(is, added)),
    ...named('**removed**', shown(was, removed)),
    ...named(changedLabel, shown(is, changed)),
  ];
}

/** Each command is shown, however many. A script is named, never quoted: it may be staged, and it has to be read in full anyway. */
function whatRuns(before: PacketDescription | undefined, after: PacketDescription): string[] {
  const { type, install_map = {}, assets } = after.public_manifest;
  const { ships, installsAs } = definitionOf(type);
  const contents = releasedContents(after);
  const mayRun = assets.filter(
    ({ executable, original_filename }) => executable || (ships === 'folder' && !INERT.test(original_filename)),
  );
  const machine = [
    ...named(
      'installs into',
      Object.entries(install_map).map((pair) => code(pair.join(': '))),
    ),
    ...named(
      'programs and settings:',
      mayRun.map(({ original_filename }) => code(original_filename)),
    ),
    ...(installsAs === 'skill' || installsAs === 'plugin' ? ['its text instructs an agent'] : []),
  ];
  const summary = machine.length > 0 ? [`**On a buyer's machine:** ${machine.join('; ')}`] : [];
  if (contents.holds !== 'extension') return summary.length > 0 ? summary : ["On a buyer's machine: nothing runs"];

  const { extension } = contents;
  const was = before?.contents.extension;
  const mark = (isKnown: boolean | undefined): string => (was && !isKnown ? '**new** ' : '');
  const components = COMPONENT_KINDS.filter((kind) => kind !== 'script').flatMap((kind) =>
    named(
      COMPONENT_LABELS[kind],
      extension.components.flatMap((one) => (one.kind === kind ? [code(one.name)] : [])),
    ),
  );
  return [
    `Works in: ${extension.works_in.map(toolLabel).join(', ')}`,
    ...(components.length > 0 ? [components.join('; ')] : []),
    ...named(
      'Depends on',
      extension.dependencies.map(({ name, range }) => code(`${name} ${range}`)),
    ),
    ...summary,
    ...extension.commands.map(
      ({ started_by, command }) =>
        `${mark(was?.commands.some((old) => old.command === command))}**Runs** ${code(command)}, for ${code(started_by)}`,
    ),
    ...extension.hosts.map((host) => `${mark(was?.hosts.includes(host))}**Calls** ${code(host)}`),
  ];
}

/** The files of a paid or gated packet that anyone could download, and could not before. */
function newlyPublic(before: PacketDescription | undefined, after: PacketDescription): string[] {
  if (isOpen(after.offer)) return [];
  const known = new Set(before && publicAssets(before).map(({ original_filename }) => original_filename));
  return publicAssets(after).flatMap(({ original_filename }) =>
    known.has(original_filename) ? [] : [code(original_filename)],
  );
}

/** A packet against its last release, as Markdown items. It shows names and counts, and never a cell or a line of a file. */
export function packetChanges(
  before: PacketDescription | undefined,
  after: PacketDescription,
  packet: Packet,
): string[] {
  const was = filesOf(before);
  const is = filesOf(after);
  const files = differenceLines(
    was,
    is,
    (name, { file_size_bytes }) => `${code(name)} (${formatBytes(file_size_bytes)})`,
    'changed',
  );
  const columns = [...is.keys()].flatMap((file) => {
    const changes = differenceLines(
      columnsOf(before, file),
      columnsOf(after, file),
      (name, type) => `${code(name)} (${type})`,
      '**retyped**',
    );
    return changes.length > 0 ? [`Columns of ${code(file)}: ${changes.join('; ')}`] : [];
  });
  const signals = after.contents.scanner_signals.map(({ signal, file, column }) => {
    const isNew =
      before &&
      !before.contents.scanner_signals.some(
        (old) => old.signal === signal && old.file === file && old.column === column,
      );
    return `${isNew ? '**new** ' : ''}${code(signal)} in ${code(column)}`;
  });
  const withdrawn = Object.keys(after.offer.withdrawn_versions).filter(
    (version) => !before?.offer.withdrawn_versions[version],
  );
  return [
    ...[[TITLE], OFFER, RIGHTS, [STATEMENT]].map((facts) => factLine(facts, before, after)),
    ...named('**Withdraws**', withdrawn),
    ...(after.contents.row_count === null && !before?.contents.row_count ? [] : [factLine([ROWS], before, after)]),
    `Files: ${files.join('; ') || 'unchanged'}`,
    ...named('**Now public, though the packet is not:**', newlyPublic(before, after)),
    ...columns.slice(0, MOST_NAMED),
    ...(columns.length > MOST_NAMED ? [`Columns also change in ${columns.length - MOST_NAMED} more files.`] : []),
    ...named(
      '**Staged, so not in the diff:**',
      packet.assets.filter(({ declared }) => declared?.entry.staged).map(({ path }) => code(path)),
    ),
    `Scanner signals: ${listSome(signals, MOST_NAMED) || 'none'}`,
    ...whatRuns(before, after),
  ].map((line) => `- ${line}`);
}
