import { count, listSome, shorten } from '../../../registry/base/phrases.ts';
import { readmeTokens, textOf } from '../../../registry/base/readme-tokens.ts';
import { slugIn } from '../../../registry/formats/packet-names.ts';
import { definitionOf } from '../../../registry/formats/packet-types/packet-types.ts';
import { KINDS_OF_TYPES, packetKinds } from '../../../registry/packet/contract/kinds.ts';
import { readFrontMatter } from '../../../registry/packet/extensions/front-matter.ts';
import { columnKey } from '../../../registry/packet/model/dictionary.ts';
import { type Packet, primaryAssets, rowCount, tablesOf } from '../../../registry/packet/model/packet.ts';
import type { Draft } from './draft.ts';

/** By the columns that each general kind tends to have: one of each group. */
const TELLING_COLUMNS: Readonly<Record<string, readonly RegExp[]>> = {
  'evaluation_set.v1': [/^(question|prompt|input|problem)$/, /^(answer|expected|label|target|solution)/],
  'normalization_map.v1': [/alias|variant|^raw/, /canonical|normali[sz]ed|^name$/],
  'taxonomy.v1': [/^parent|^broader/],
};

function guessKind(packet: Packet): string {
  const tables = tablesOf(primaryAssets(packet)).map(({ columns }) => columns.map(({ name }) => columnKey(name)));
  const exact = packetKinds(packet.settings).find(
    ({ id, required_fields: needed }) =>
      !KINDS_OF_TYPES.some((own) => own.id === id) &&
      needed.length > 0 &&
      tables.some((names) => needed.every((field) => names.includes(columnKey(field)))),
  );
  const [general] =
    Object.entries(TELLING_COLUMNS).find(([, groups]) =>
      tables.some((names) => groups.every((group) => names.some((name) => group.test(name)))),
    ) ?? [];
  return exact?.id ?? general ?? 'reference_table.v1';
}

/** It tells only what the listing shows anyway. */
function summary(packet: Packet): string {
  const primary = primaryAssets(packet);
  const tables = tablesOf(primary);
  const rows = rowCount(packet);
  if (rows === null)
    return `${packet.contents.holds === 'data' ? 'It holds' : `A ${packet.manifest.type} with`} ${
      listSome(
        primary.map(({ path }) => path),
        4,
      ) || 'no file'
    }.`;
  const names = [...new Set(tables.flatMap(({ columns }) => columns.map(({ name }) => shorten(name, 40))))];
  return `${count(rows, 'row')}${tables.length > 1 ? ` in ${tables.length} tables` : ''}, with ${listSome(names, 8)}.`;
}

function fromReadme(text: string): { heading?: string | undefined; paragraph?: string | undefined } {
  const tokens = readmeTokens(readFrontMatter(text).body);
  const texts = (opening: (token: (typeof tokens)[number]) => boolean): string[] =>
    tokens.flatMap((token, index) => (opening(token) ? tokens.slice(index + 1, index + 2).map(textOf) : []));
  return {
    heading: texts(({ type, tag }) => type === 'heading_open' && tag === 'h1')[0]?.replace(
      /^Dataset Card for "?(.*?)"?$/i,
      '$1',
    ),
    paragraph: texts(({ type, level }) => type === 'paragraph_open' && level === 0)
      .find((one) => /[.!?]$/.test(one) && /\w\s\w.{21}/s.test(one))
      ?.replace(/\s+/g, ' '),
  };
}

/** Gives a title, a description and a kind where the source has none, each marked for the seller to check. */
export function guess({ name, values }: Draft, packet: Packet): void {
  const { heading, paragraph } = fromReadme(packet.readme?.text ?? '');
  values.offer('title', heading, 'from the README');
  values.offer(
    'title',
    slugIn(name)
      .replaceAll('-', ' ')
      .replace(/^./, (first) => first.toUpperCase()),
    "made from the packet's name",
  );
  values.offer('description', paragraph, 'from the README');
  values.offer('description', summary(packet), 'made from the files. Say what it is good for');
  if (!definitionOf(packet.manifest.type).kind)
    values.offer('packet_manifest.packet_kind', guessKind(packet), 'a guess. /v1/meta/packet-kinds lists the others');
}
