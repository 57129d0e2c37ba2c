import { quote } from '../../../base/yaml/spellings.ts';
import { MANIFEST_FILE } from '../../model/packet.ts';
import { findClaims, listingText, phrase, rightsText } from '../listing-text.ts';
import { blocked, incomplete, type Requirement, type Section } from '../requirement.ts';

const rawEnums: Requirement = {
  id: 'AGENT_RAW_ENUM_SUBMISSION',
  level: 'required',
  appliesTo: ['agent_prepared'],
  summary:
    'Write each value of a closed list exactly: REFERENCE_DATA, not "Reference data". From a person, a label is understood and noted.',
  fields: [
    'prepared_by',
    'packet_manifest.packet_family',
    'packet_manifest.validation_status',
    'rights_passport.access_mode',
  ],
  checked: 'Every field that has a closed list.',
  notChecked: 'Whether prepared_by is true.',
  *check({ document }) {
    for (const { kind, line, message, fix } of document?.problems ?? []) {
      if (kind === 'label') yield blocked({ file: MANIFEST_FILE, line }, message, fix);
    }
  },
};

const retrievalDates: Requirement = {
  id: 'AGENT_RETRIEVAL_DATES_PRESERVED',
  level: 'required',
  appliesTo: ['agent_prepared'],
  bucket: 'provenance',
  summary: 'Keep the address of each source that you fetched, and the day that you fetched it.',
  fields: [
    'packet_manifest.sources[].retrieved_at',
    'packet_manifest.sources[].url',
    'packet_manifest.sources[].citation',
  ],
  checked:
    'Each public source, and each with an address, has retrieved_at, or a retrieval date in its citation or the description.',
  notChecked: 'Whether the date is true, and whether a source without an address is online.',
  *check({ manifest }) {
    const dated = /\b(retriev|access|fetch|download)\w*\b[^.]{0,30}\d{4}-\d\d-\d\d/i;
    if (dated.test(manifest.description ?? '')) return;
    for (const [index, { type, url, citation, retrieved_at }] of manifest.packet_manifest.sources.entries()) {
      if ((!url && type !== 'public') || retrieved_at || dated.test(citation ?? '')) continue;
      yield incomplete(
        ['packet_manifest', 'sources', index, 'retrieved_at'],
        `Source ${index + 1} does not say when it was retrieved.`,
        'Add retrieved_at, as YYYY-MM-DD.',
      );
    }
  },
};

const UNCLEAR = phrase(
  '(?:licen[cs]e|licensing|terms|rights) (?:is |are )?(?:unclear|unknown|unspecified)|(?:unclear|unknown) licen[cs]e',
);

const noInferredRights: Requirement = {
  id: 'AGENT_NO_INFERRED_RIGHTS',
  level: 'prohibited',
  appliesTo: ['agent_prepared'],
  bucket: 'rights',
  summary: "Do not grant more than the documents that you found do. If a source's licence is unclear, stop and say so.",
  fields: ['rights_block.license.family', 'rights_block.citation_required'],
  checked:
    "An open licence on others' material is backed by a citation or the licence's address, is not called unclear, and keeps its demand for credit.",
  notChecked: 'Whether the cited document says what is claimed.',
  *check(packet) {
    const { rights_origin: origin, license, citation_required } = packet.manifest.rights_block;
    if (!origin || origin === 'ORIGINATOR' || !license.family || license.family === 'PROPRIETARY') return;
    const { sources } = packet.manifest.packet_manifest;
    if (sources.length > 0 && !license.url && !license.text_hash && !sources.some(({ citation }) => citation)) {
      yield incomplete(
        ['rights_block', 'license', 'family'],
        `Nothing is cited for the licence ${license.family}.`,
        "Add a citation to the source that states it, or the licence's url.",
      );
    }
    for (const { claim, place } of findClaims(rightsText(packet), UNCLEAR)) {
      yield incomplete(
        place,
        `${quote(claim)} does not support the licence ${license.family}.`,
        'Ask a person to settle the rights before this is offered.',
      );
    }
    if (!citation_required && /^(CC_BY|ODC_)/.test(license.family)) {
      yield incomplete(
        ['rights_block', 'citation_required'],
        `${license.family} demands credit, and you cannot waive that for the author.`,
        'Set citation_required: true.',
      );
    }
  },
};

/** The one way of buying that no registry has. */
const ANONYMOUS_CHECKOUT =
  'anonymous (?:paid )?(?:checkout|purchas(?:e|es|ing))|(?:buy|purchase|pay) (?:\\w+ ){0,2}(?:anonymously|without an account)';

const noFutureLanes: Requirement = {
  id: 'AGENT_NO_FUTURE_LANE_CLAIMS',
  level: 'prohibited',
  appliesTo: ['agent_prepared'],
  summary: 'Do not advertise a way of buying that /v1/meta/capabilities does not list as available.',
  fields: ['description'],
  checked: "The listing's text and README do not offer, in the usual English phrases, checkout without an account.",
  notChecked: 'The same claim in other words or languages, and ways of paying that only some deployments turn on.',
  *check(packet) {
    for (const { claim, place } of findClaims(listingText(packet), phrase(ANONYMOUS_CHECKOUT)))
      yield blocked(place, `${quote(claim)} is not something that this registry offers.`, 'Remove the claim.');
  },
};

export const agentSection: Section = {
  title: 'Packets prepared by agents',
  requirements: [rawEnums, retrievalDates, noInferredRights, noFutureLanes],
};
