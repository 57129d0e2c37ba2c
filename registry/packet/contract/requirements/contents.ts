import { listSome } from '../../../base/phrases.ts';
import { findSecrets, SECRET_LABELS } from '../../../base/secrets/secrets.ts';
import { definitionOf } from '../../../formats/packet-types/packet-types.ts';
import { DATASET_FORMATS } from '../../../formats/vocabularies.ts';
import { FORMATS, formatOfName } from '../../../inspect/formats.ts';
import { secretFinding } from '../../../inspect/model/inspection.ts';
import { MANIFEST_FILE } from '../../model/packet.ts';
import { blocked, fileProblems, note, type Requirement, type Section } from '../requirement.ts';

const EXTENSIONS = DATASET_FORMATS.flatMap((format) => FORMATS[format].extensions).join(' ');

const formatSupported: Requirement = {
  id: 'FORMAT_SUPPORTED',
  level: 'required',
  appliesTo: ['datasets'],
  bucket: 'structure',
  summary: `A data set ships only ${listSome(DATASET_FORMATS, 6)}. Other packets may also ship scripts, images and fonts.`,
  fields: ['assets[].file_format'],
  checked: `Each file of a data set is text without an extension, or has one of these: ${EXTENSIONS}`,
  *check({ contents, assets }) {
    if (contents.holds !== 'data') return;
    for (const { path, inspection } of assets) {
      if (formatOfName(path) && inspection?.file_format !== 'BINARY') continue;
      const fix = /\.(xlsx?|ods)$/i.test(path)
        ? 'Save each sheet as "CSV UTF-8".'
        : `Unpack or convert it to one of: ${EXTENSIONS}`;
      yield blocked({ file: path }, 'A data set cannot ship a file of this format.', fix);
    }
  },
};

const formatConsistent: Requirement = {
  id: 'FORMAT_DECLARED_EXTENSION_CONSISTENT',
  level: 'required',
  appliesTo: ['bundles'],
  bucket: 'structure',
  summary: "A file's bytes, its extension and any format that you declare must agree.",
  fields: ['assets[].file_format', 'assets[].csv'],
  checked:
    'The first bytes are those of the format that the name promises, and file_format and csv, if stated, fit it.',
  *check(packet) {
    yield* fileProblems(packet, this.id);
    for (const { path, declared, inspection } of packet.assets) {
      const format = inspection?.file_format ?? formatOfName(path);
      if (!declared || !format) continue;
      const { file_format: stated, csv } = declared.entry;
      if (stated && stated !== format) {
        yield blocked(
          ['assets', declared.index, 'file_format'],
          `file_format is ${stated}, but ${path} is ${format}.`,
          'Remove file_format, which is derived, or rename the file.',
        );
      }
      if (csv && format !== 'CSV')
        yield note(
          ['assets', declared.index, 'csv'],
          `${path} is ${format}, so the csv settings do not apply to it.`,
          'Give it an entry without them.',
        );
    }
  },
};

const contentValid: Requirement = {
  id: 'FILE_CONTENT_VALID',
  level: 'required',
  appliesTo: ['bundles'],
  bucket: 'integrity',
  summary: 'Ship files that can be read to their end. Where a CSV file is ambiguous, say how to read it.',
  fields: ['assets[].csv.encoding', 'assets[].csv.delimiter', 'assets[].csv.header_line'],
  checked:
    'Every CSV row, JSON value and Parquet value is parsed, and a PDF has its header and trailer. Outside data sets, a fault is only a note.',
  notChecked: "Whether the values are right, and a PDF's pages.",
  *check(packet) {
    // An extension may carry JSON with comments, or a broken file as an example.
    const mayBeBroken = definitionOf(packet.manifest.type).ships === 'folder';
    for (const problem of fileProblems(packet, this.id)) yield mayBeBroken ? { ...problem, effect: 'note' } : problem;
  },
};

const noSecrets: Requirement = {
  id: 'NO_SECRETS',
  level: 'prohibited',
  appliesTo: ['all_packets'],
  summary: 'Do not ship credentials. Placeholders are fine.',
  fields: [],
  checked: `The manifest, text files and Parquet values have nothing that looks like ${listSome(SECRET_LABELS, 20, 'or')}. A match is never shown.`,
  notChecked: 'Passwords and keys without a recognisable form, and the inside of PDF and binary files.',
  *check(packet) {
    for (const { label, line } of findSecrets(packet.document?.text ?? '')) {
      const { message, fix } = secretFinding(label, line, 'This line');
      yield blocked({ file: MANIFEST_FILE, line }, message, fix);
    }
    yield* fileProblems(packet, this.id);
  },
};

export const contentSection: Section = {
  title: 'File contents',
  requirements: [formatSupported, formatConsistent, contentValid, noSecrets],
};
