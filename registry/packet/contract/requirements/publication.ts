import { listSome } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import type { Packet } from '../../model/packet.ts';
import { rightsText } from '../listing-text.ts';
import { note, type Requirement, type Section } from '../requirement.ts';

const PUBLISHED_WORKS = ['datasets', 'text_assets'];

function isFromPublishedWork({ manifest, contents }: Packet): boolean {
  const hasOutsideSource = manifest.packet_manifest.sources.some(
    ({ type }) => type === 'public' || type === 'licensed',
  );
  return contents.holds === 'data' && hasOutsideSource && manifest.rights_block.rights_origin !== 'ORIGINATOR';
}

const metadataComplete: Requirement = {
  id: 'PUBLICATION_METADATA_COMPLETE',
  level: 'recommended',
  appliesTo: PUBLISHED_WORKS,
  bucket: 'provenance',
  summary: 'If the source is a published work, describe it well enough to find the original.',
  fields: ['title', 'publisher_name', 'publication_date', 'version_number'].map((key) => `publication_metadata.${key}`),
  checked: "A data set of others' public or licensed material names the work, its publisher, and its date or edition.",
  notChecked: 'Whether they match the original.',
  *check(packet) {
    const { title, publisher_name, publication_date, version_number } = packet.manifest.publication_metadata;
    const given = { title, publisher_name, publication_date: publication_date ?? version_number };
    const missing = Object.entries(given).flatMap(([key, value]) => (value ? [] : [key]));
    if (isFromPublishedWork(packet) && missing.length > 0) {
      yield note(
        ['publication_metadata'],
        `The source is a published work, but publication_metadata has no ${listSome(missing, 5, 'or')}.`,
        'Add what the source states about itself.',
      );
    }
  },
};

const publisherRole: Requirement = {
  id: 'PUBLISHER_ROLE_DECLARED',
  level: 'recommended',
  appliesTo: PUBLISHED_WORKS,
  bucket: 'provenance',
  summary: 'Say what kind of body the publisher is.',
  fields: ['publication_metadata.publisher_role'],
  checked: 'The role is stated wherever there is a published source or a named publisher.',
  notChecked: 'Whether it is the right one.',
  *check(packet) {
    const { publisher_name, publisher_role } = packet.manifest.publication_metadata;
    if (!publisher_role && (publisher_name || isFromPublishedWork(packet))) {
      yield note(
        ['publication_metadata', 'publisher_role'],
        "The publisher's role is not stated.",
        'Set publication_metadata.publisher_role, to UNKNOWN if need be.',
      );
    }
  },
};

const IDENTIFIERS = [
  { kind: 'doi', form: /^10\.\d{4,9}\/\S+$/, mention: /\b10\.\d{4,9}\/\S*\w/ },
  { kind: 'isbn', form: /^(?:97[89][- ]?)?(?:\d[- ]?){9}[\dX]$/i, mention: /(?<=\bISBN:? )[\d-]{9,16}[\dX]/ },
  { kind: 'issn', form: /^\d{4}-?\d{3}[\dX]$/i, mention: /(?<=\bISSN:? )\d{4}-\d{3}[\dX]/ },
  { kind: 'standard_number', form: /\S/, mention: /\b(?:ISO|IEC|IEEE|RFC|ASTM|ANSI)[ /][A-Z]?\d[\d.:-]*\d/ },
  { kind: 'patent_number', form: /\d/, mention: /(?<=\b[Pp]atent (?:No\. )?)[A-Z]{0,2} ?\d[\d,]{5,12}\d/ },
  { kind: 'regulatory_citation', form: /\S/, mention: /\b\d{1,2} C\.?F\.?R\.? (?:§ ?|[Pp]art )?\d+/ },
] as const;

const standardIdentifiers: Requirement = {
  id: 'STANDARD_IDENTIFIERS_WHEN_APPLICABLE',
  level: 'conditional',
  appliesTo: PUBLISHED_WORKS,
  bucket: 'provenance',
  summary: 'If the source has a DOI, ISBN, ISSN, standard number, patent number or regulatory citation, give it.',
  fields: IDENTIFIERS.map(({ kind }) => `publication_metadata.standard_identifiers.${kind}`),
  checked: 'A stated identifier has the right form, and one that the sources mention is stated.',
  notChecked: 'Whether the source has an identifier that the manifest never mentions.',
  *check(packet) {
    const { publication_metadata: metadata, packet_manifest } = packet.manifest;
    const cited = [
      ...rightsText(packet).map(({ text }) => text),
      ...packet_manifest.sources.map(({ url }) => url),
      metadata.title,
    ].join('\n');
    for (const { kind, form, mention } of IDENTIFIERS) {
      const place = ['publication_metadata', 'standard_identifiers', kind];
      const stated = metadata.standard_identifiers?.[kind];
      const mentioned = mention.exec(cited)?.[0];
      if (stated && !form.test(stated))
        yield note(
          place,
          `${quote(stated)} does not have the form of ${kind === 'isbn' || kind === 'issn' ? 'an' : 'a'} ${kind}.`,
          'Give the bare identifier, with no label or address.',
        );
      if (!stated && mentioned)
        yield note(
          place,
          `The sources mention ${quote(mentioned)}, but it is not among the identifiers.`,
          `Add it as publication_metadata.standard_identifiers.${kind}.`,
        );
    }
  },
};

const jurisdiction: Requirement = {
  id: 'JURISDICTION_DECLARED_WHEN_APPLICABLE',
  level: 'conditional',
  appliesTo: PUBLISHED_WORKS,
  bucket: 'provenance',
  summary: 'If the material applies to a place, list it as a code, so that buyers can filter by it.',
  fields: ['publication_metadata.jurisdictions'],
  checked: "A government's material lists at least one, and each is an upper-case code such as US, US-CA or EU.",
  notChecked: 'Whether other material is bound to a place, and whether a code is assigned.',
  *check({ manifest }) {
    const { jurisdictions = [], publisher_role } = manifest.publication_metadata;
    const place = ['publication_metadata', 'jurisdictions'];
    if (
      jurisdictions.length === 0 &&
      (publisher_role === 'GOVERNMENT' || manifest.rights_block.rights_origin === 'GOVERNMENT_WORK')
    ) {
      yield note(
        place,
        "This is a government's material, but no jurisdiction is listed.",
        'Add publication_metadata.jurisdictions, such as [US].',
      );
    }
    for (const [index, code] of jurisdictions.entries()) {
      if (!/^[A-Z]{2,4}(-[A-Z0-9]{1,3})?$/.test(code))
        yield note([...place, index], `${quote(code)} is not an upper-case code.`, 'Write it like US, US-CA or EU.');
    }
  },
};

export const publicationSection: Section = {
  title: 'The published work',
  requirements: [metadataComplete, publisherRole, standardIdentifiers, jurisdiction],
};
