import { count, formatNumber, listSome, nearest } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import type { Column } from '../../../inspect/model/inspection.ts';
import { columnKey, fitsType } from '../../model/dictionary.ts';
import { isFullyRead, isOpenPacket, type Packet, primaryAssets, rowCount, tablesOf } from '../../model/packet.ts';
import { blocked, incomplete, note, type Problem, type Requirement, type Section } from '../requirement.ts';
import { brokenReference } from './provenance.ts';

const kindColumns: Requirement = {
  id: 'PACKET_KIND_COLUMNS_PRESENT',
  level: 'required',
  appliesTo: ['datasets'],
  bucket: 'structure',
  summary: "Include the columns that the packet's kind requires, as /v1/meta/packet-kinds lists them.",
  fields: ['packet_manifest.packet_kind'],
  checked: 'One PRIMARY table has all of them, whatever their case or spacing.',
  notChecked: 'What is in them.',
  *check(packet) {
    const { kind } = packet;
    if (!kind || !isFullyRead(packet)) return;
    const gaps = tablesOf(primaryAssets(packet)).map(({ columns }) => {
      const present = new Set(columns.map(({ name }) => columnKey(name)));
      return kind.required_fields.filter((field) => !present.has(columnKey(field)));
    });
    const missing = gaps.sort((a, b) => a.length - b.length)[0] ?? kind.required_fields;
    if (missing.length === 0) return;
    yield incomplete(
      ['packet_manifest', 'packet_kind'],
      `The kind ${kind.id} needs a PRIMARY table with ${listSome(missing, 20)}.`,
      'Add or rename those columns, or choose the general kind of its family.',
    );
  },
};

const qualitySignals: Requirement = {
  id: 'QUALITY_SIGNALS_DECLARED',
  level: 'recommended',
  appliesTo: ['datasets'],
  bucket: 'structure',
  summary: 'Give buyers figures, never a rating. Rows are counted for you; for text, state the number of tokens.',
  fields: ['dataset.row_count', 'ai_metadata.token_count', 'ai_metadata.includes_examples'],
  checked: 'A stated row count is the real one, and a data set of plain text states a token count.',
  notChecked: 'The token count, which depends on the tokenizer.',
  *check(packet) {
    if (!isFullyRead(packet)) return;
    const { dataset, ai_metadata } = packet.manifest;
    const rows = rowCount(packet);
    if (dataset.row_count !== undefined && dataset.row_count !== rows) {
      const found = rows === null ? 'no PRIMARY asset is a table' : `the PRIMARY tables have ${count(rows, 'row')}`;
      yield blocked(
        ['dataset', 'row_count'],
        `dataset.row_count is ${formatNumber(dataset.row_count)}, but ${found}.`,
        'Correct it, or remove it: it is derived. Headers and empty rows do not count.',
      );
    }
    const isText = primaryAssets(packet).every(({ inspection }) => inspection?.file_format === 'TEXT');
    if (packet.contents.holds === 'data' && isText && ai_metadata.token_count === undefined) {
      yield note(
        ['ai_metadata', 'token_count'],
        'Nothing tells an agent how long the text is.',
        'Set ai_metadata.token_count.',
      );
    }
  },
};

function* fieldProblems(packet: Packet): Iterable<Problem> {
  const columns = new Map<string, Column[]>();
  for (const table of tablesOf(packet.assets)) {
    for (const column of table.columns) {
      const isEmpty = column.empty_count === table.row_count;
      columns.set(columnKey(column.name), [
        ...(columns.get(columnKey(column.name)) ?? []),
        isEmpty ? { ...column, type: 'any' } : column,
      ]);
    }
  }
  // A JSON document or a PDF may have fields of its own, which are not columns.
  if (columns.size === 0 || packet.assets.some(({ inspection }) => !inspection)) return;
  const names = [...columns.values()].flatMap((same) => same[0]?.name ?? []);
  let unknown = 0;
  for (const [index, { name, type, file }] of packet.manifest.packet_manifest.structure.fields.entries()) {
    const place = ['packet_manifest', 'structure', 'fields', index];
    const found = columns.get(columnKey(name));
    yield* brokenReference(packet, [...place, 'file'], file);
    if (!found) {
      const guess = unknown++ < 50 ? nearest(name, names) : undefined;
      yield blocked(
        [...place, 'name'],
        `No table has a column ${quote(name)}.`,
        guess ? `Did you mean ${quote(guess)}?` : 'Remove this field. `packetry inspect FILE` lists the columns.',
      );
    } else if (type && !found.some((column) => fitsType(type, column.type) || column.distinct_count === 0)) {
      yield note(
        [...place, 'type'],
        `${quote(name)} is declared ${type}, but its values read as ${found[0]?.type}.`,
        'Correct the type, or the values that do not fit it. Codes with leading zeros are strings.',
      );
    }
  }
}

export function dictionaryReference({ manifest, assets }: Packet): string | undefined {
  const shipped = assets.find(
    ({ role, path }) => role === 'SUPPORTING' && /dictionary|codebook|schema|datapackage/i.test(path),
  );
  return manifest.packet_manifest.structure.field_dictionary_ref ?? shipped?.path;
}

const dataDictionary: Requirement = {
  id: 'DATA_DICTIONARY_PROVIDED_WHEN_APPLICABLE',
  level: 'recommended',
  appliesTo: ['datasets'],
  bucket: 'structure',
  summary: 'Describe each column, in the manifest or in a SUPPORTING file. Names and types are derived for you.',
  fields: ['packet_manifest.structure.fields', 'packet_manifest.structure.field_dictionary_ref'],
  checked:
    'Each declared field is a real column of that type, and each PRIMARY column has a description unless there is a dictionary file.',
  notChecked: 'What the descriptions and the dictionary file say.',
  *check(packet) {
    const { fields, field_dictionary_ref } = packet.manifest.packet_manifest.structure;
    yield* brokenReference(packet, ['packet_manifest', 'structure', 'field_dictionary_ref'], field_dictionary_ref);
    if (!isFullyRead(packet)) return;
    yield* fieldProblems(packet);
    if (packet.contents.holds !== 'data' || dictionaryReference(packet)) return;
    const described = new Set(
      fields.filter(({ description, title }) => description ?? title).map(({ name }) => columnKey(name)),
    );
    const names = tablesOf(primaryAssets(packet)).flatMap(({ columns }) => columns.map(({ name }) => name));
    const bare = [...new Set(names)].filter((name) => !described.has(columnKey(name)));
    if (bare.length === 0) return;
    yield note(
      ['packet_manifest', 'structure', 'fields'],
      `${count(bare.length, 'column has', 'columns have')} no description: ${listSome(bare.map(quote), 3)}.`,
      `List each under packet_manifest.structure.fields, with its name and description.${isOpenPacket(packet.manifest) ? '' : ' Column names are public: if these are data, set csv.header_line: 0.'}`,
    );
  },
};

export const structureSection: Section = {
  title: 'Tables',
  requirements: [kindColumns, qualitySignals, dataDictionary],
};
