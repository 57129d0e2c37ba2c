import { quote } from '../../../base/yaml/spellings.ts';
import type { Packet } from '../../model/packet.ts';
import { findClaims, listingText, phrase } from '../listing-text.ts';
import { blocked, type Requirement, type Section } from '../requirement.ts';

/** What any listing might call the marketplace, as a pattern. */
const MARKETPLACE = '(?:packetry|this (?:registry|marketplace))';

/** Its own names too. They may be ordinary words, so they count only after "by", and not where they are the seller's. */
function byMarketplace({ settings, seller, sellerFile }: Packet): string {
  const words = (name = ''): string =>
    name
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join(' ') ?? '';
  const sellers = ['', words(seller), words(sellerFile?.value?.display_name)];
  const own = [settings.title, settings.name].map(words).filter((name) => !sellers.includes(name));
  return `by (?:the )?(?:${[MARKETPLACE, ...own].join('|')})`;
}

/** In finance, a risk-free rate is a term of art, not a promise. */
const RISK_FREE =
  'risk free(?! \\(| (?:\\w+ )?(?:rates?|interest|assets?|returns?|yields?|curves?|bonds?|benchmarks?|securit(?:y|ies)|bias|prox(?:y|ies)|factors?|instruments?)\\b)';
const VOUCHED = '(?:verified|certified|guaranteed|endorsed|vetted)';

const noVerificationClaim: Requirement = {
  id: 'AGENT_NO_VERIFICATION_CLAIM',
  level: 'prohibited',
  appliesTo: ['agent_prepared', 'seller_rights_claims'],
  summary:
    'Do not say that the registry verified or guarantees a packet, or that it is free of risk. Packets are evaluated, not verified.',
  fields: ['title', 'description'],
  checked: "The listing's text and README do not assert it in the usual English phrases. A denial passes.",
  notChecked: 'The same claim in other words or languages.',
  *check(packet) {
    const pattern = phrase(
      `${VOUCHED} ${byMarketplace(packet)}|${MARKETPLACE}(?:'s)? (?:has )?(?:${VOUCHED}|verifies|guarantees|(?:quality )?guarantee)|${RISK_FREE}`,
    );
    for (const { claim, place } of findClaims(listingText(packet), pattern)) {
      yield blocked(
        place,
        `${quote(claim)} promises what this registry does not: it checks structure, and verifies nothing else.`,
        'Remove the claim, and say what you checked yourself.',
      );
    }
  },
};

const noGuaranteeClaims: Requirement = {
  id: 'NO_GUARANTEE_CLAIMS',
  level: 'prohibited',
  appliesTo: ['all_packets'],
  summary:
    'Do not promise fitness for a use, full legal compliance, or that the registry controls what buyers do after a download.',
  fields: ['title', 'description'],
  checked: "The listing's text and README do not assert them in the usual English phrases. A denial passes.",
  notChecked: 'The same claims in other words or languages.',
  *check(packet) {
    const law = '(?:gdpr|hipaa|ccpa|legally|legal|regulatory)';
    const pattern = phrase(
      [
        'guaranteed (?:to be )?(?:fit|suitable|accurate|error free|safe|compliant)',
        'guarantees? (?:of )?(?:fitness|suitability|compliance)',
        '(?:fit|suitable) for (?:any|every|all) (?:purposes?|uses?)',
        `(?:fully|100%|completely) (?:${law} complian(?:t|ce)|compliant with (?:the )?(?:${law}|all|every))`,
        `full ${law} (?:(?:and|or) ${law} )?compliance`,
        `${MARKETPLACE} (?:enforces|will enforce|prevents|polices)`,
        `enforced ${byMarketplace(packet)}`,
      ].join('|'),
    );
    for (const { claim, place } of findClaims(listingText(packet), pattern)) {
      yield blocked(
        place,
        `${quote(claim)} is a guarantee that nobody here can give.`,
        'Remove it, and state the facts that buyers can judge by.',
      );
    }
  },
};

export const claimSection: Section = { title: 'Claims', requirements: [noVerificationClaim, noGuaranteeClaims] };
