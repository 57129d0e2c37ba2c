import { PacketryError } from '../../../registry/base/errors.ts';
import { LICENSE_FAMILIES } from '../../../registry/formats/vocabularies.ts';
import { identifierOf } from '../../../registry/packet/contract/licenses.ts';
import type { Prompts } from '../../terminal/prompts.ts';
import { LICENSE, offerLicense } from './license.ts';
import type { Values } from './values.ts';

/** Something that only the seller can say. */
export interface Gap {
  path: string;
  question: string;
  /** Each value, with what it means. */
  choices?: Readonly<Record<string, string>>;
  /** For the comment that stands in its place, where there are no choices. */
  example?: string;
  /** Left out, it has a value that allows the buyer least. */
  isOptional?: true;
}

const SOURCES = 'packet_manifest.sources';
const SOURCE_TYPES = {
  public: 'it is published, or my own work',
  licensed: 'under an agreement',
  buyer_provided: 'from the buyer',
  synthesized: 'the records are made up',
};
const flag = (path: string, question: string, safe: 'true' | 'false'): Gap => ({
  path,
  question,
  choices: safe === 'true' ? { true: 'yes', false: 'no' } : { false: 'no', true: 'yes' },
  isOptional: true,
});

const GAPS: readonly Gap[] = [
  {
    path: SOURCES,
    question: 'Where does the material come from? Give a web address, or a citation',
    example: '[{ type: public, url: …, citation: … }]',
  },
  {
    path: 'rights_block.rights_origin',
    question: 'Why may you offer it?',
    choices: {
      ORIGINATOR: 'I made it',
      LICENSED: 'its owner licenses it',
      PUBLIC_DOMAIN: 'nobody owns it',
      GOVERNMENT_WORK: 'a government made it',
    },
  },
  { path: 'rights_block.source_statement', question: 'Who made it, and which document lets you offer it?' },
  {
    path: LICENSE,
    question: 'Under which licence? Give an SPDX identifier such as CC-BY-4.0, or PROPRIETARY',
    example: '{ family: CC_BY, identifier: CC-BY-4.0 }, or { family: PROPRIETARY }',
  },
  {
    path: 'rights_block.update_pattern',
    question: 'How does it change?',
    choices: {
      SNAPSHOT: 'never',
      EDITIONED: 'in editions',
      ROLLING_GROWING: 'rows are added',
      ROLLING_LIVE: 'rows change',
      ERRATA_ONLY: 'by corrections alone',
    },
  },
  flag('rights_block.training_allowed', 'May buyers train models on it?', 'false'),
  flag('rights_block.redistribution_allowed', 'May buyers pass it on?', 'false'),
  flag('rights_block.personal_data_sensitive', 'Might it hold personal data?', 'true'),
  {
    path: 'rights_passport.access_mode',
    question: 'Who may get it?',
    choices: {
      OPEN_PUBLIC: 'anyone, for free',
      STANDARD_PURCHASE: 'whoever has an account and pays the price',
      CONTROLLED_ACCESS: 'those whom I approve',
    },
  },
  flag('rights_passport.agent_access_allowed', 'May an agent get it for its organization?', 'false'),
  { path: 'known_limitations', question: 'What does it leave out or get wrong?', isOptional: true },
];

export function gapsIn(values: Values): Gap[] {
  const sources = values.get(SOURCES);
  const untyped = (Array.isArray(sources) ? sources : []).map(({ citation, url }, index) => ({
    path: `${SOURCES}[${index}].type`,
    question: `How did you come by ${citation ?? url}?`,
    choices: SOURCE_TYPES,
  }));
  const named = values.get(`${LICENSE}.identifier`) ?? values.get(`${LICENSE}.url`);
  const family = {
    path: `${LICENSE}.family`,
    question: `Which family allows buyers no more than ${named} does?`,
    choices: Object.fromEntries(LICENSE_FAMILIES.map((one) => [one, ''])),
  };
  return [...GAPS, ...untyped, ...(values.get(LICENSE) ? [family] : [])].filter(
    ({ path }) => values.get(path) === undefined,
  );
}

async function fill(values: Values, { path }: Gap, answer: string): Promise<void> {
  if (path === SOURCES) return values.set(`${SOURCES}[0].${/^https?:\S+$/.test(answer) ? 'url' : 'citation'}`, answer);
  if (path !== LICENSE) return values.set(path, answer);
  if (/^proprietary$/i.test(answer)) return values.set(`${LICENSE}.family`, answer);
  if (!identifierOf(answer) && !/^https?:\S+$/.test(answer))
    throw new PacketryError(
      'USAGE_ERROR',
      'That is no SPDX identifier.',
      "Give one, the licence's web address, or PROPRIETARY.",
    );
  values.remove(LICENSE);
  offerLicense(values, [answer]);
}

/** Asks for what is missing. An answer holds for each packet that has the same gap, and an empty one leaves the gap. */
export async function askForGaps(all: readonly Values[], prompts: Prompts): Promise<void> {
  const answers = new Map<string, string>();
  for (const values of all) {
    const asked = new Set<string>();
    for (let gap = gapsIn(values)[0]; gap; gap = gapsIn(values).find(({ path }) => !asked.has(path))) {
      const said = gap.path === LICENSE ? values.checks.get(LICENSE) : undefined;
      const question = said ? `${gap.question} (${said})` : gap.question;
      const { choices } = gap;
      const answer =
        answers.get(question) ?? (await (choices ? prompts.choose(question, choices) : prompts.text(question)));
      try {
        if (answer) await fill(values, gap, answer);
        answers.set(question, answer);
        asked.add(gap.path);
      } catch (error) {
        if (!(error instanceof PacketryError)) throw error;
        prompts.warn(`${error.message} ${error.fix}`);
      }
    }
  }
}
