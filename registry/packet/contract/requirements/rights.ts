import { nearest } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import { ACCESS_MODES, RIGHTS_ORIGINS } from '../../../formats/vocabularies.ts';
import { familyOfIdentifier, identifiersIn, isSpdxIdentifier, isUnowned, SPDX_IDENTIFIERS } from '../licenses.ts';
import { findClaims, phrase } from '../listing-text.ts';
import { blocked, incomplete, note, type Requirement, type Section } from '../requirement.ts';

const originDeclared: Requirement = {
  id: 'RIGHTS_ORIGIN_DECLARED',
  level: 'required',
  appliesTo: ['all_packets'],
  bucket: 'rights',
  summary: 'Say why you may offer the material, and who may get it.',
  fields: ['rights_block.rights_origin', 'rights_passport.access_mode'],
  checked: 'Both are stated, and material that nobody owns does not ask buyers for an outside licence.',
  notChecked: 'Whether the origin is true.',
  *check({ manifest }) {
    const origin = manifest.rights_block.rights_origin;
    const mode = manifest.rights_passport.access_mode;
    if (!origin) {
      yield incomplete(
        ['rights_block', 'rights_origin'],
        'The origin of your rights is not stated.',
        `Set rights_block.rights_origin to one of ${RIGHTS_ORIGINS.join(', ')}.`,
      );
    }
    if (!mode) {
      yield incomplete(
        ['rights_passport', 'access_mode'],
        'Who may get the packet is not stated.',
        `Set rights_passport.access_mode to one of ${ACCESS_MODES.join(', ')}.`,
      );
    }
    if (mode === 'BUYER_EXTERNAL_LICENSE' && (origin === 'PUBLIC_DOMAIN' || origin === 'GOVERNMENT_WORK')) {
      yield incomplete(
        ['rights_passport', 'access_mode'],
        `The origin is ${origin}, so there is nobody to give buyers an outside licence.`,
        'Choose another access mode, or correct the origin.',
      );
    }
  },
};

const licenseFamilyDeclared: Requirement = {
  id: 'RIGHTS_LICENSE_FAMILY_DECLARED',
  level: 'required',
  appliesTo: ['all_packets'],
  bucket: 'rights',
  summary: 'Name the licence family and, unless it is PROPRIETARY, the exact licence.',
  fields: ['rights_block.license.family', 'rights_block.license.identifier', 'rights_passport.license_family_ref'],
  checked: 'The family is stated, an identifier is on the SPDX list and of that family, and the passport agrees.',
  notChecked: 'Whether that licence really covers the material.',
  *check({ manifest }) {
    const { family, identifier, url } = manifest.rights_block.license;
    const at = (key: string): string[] => ['rights_block', 'license', key];
    const identifiers = identifier ? identifiersIn(identifier) : [];
    const families = identifiers.flatMap((part) => familyOfIdentifier(part) ?? []);
    if (!family) {
      yield incomplete(
        at('family'),
        'The licence family is not stated.',
        `Set rights_block.license.family${families[0] ? ` to ${families[0]}` : ', such as CC_BY, MIT or PROPRIETARY'}.`,
      );
      return;
    }
    const reference = manifest.rights_passport.license_family_ref;
    if (reference && reference !== family) {
      yield blocked(
        ['rights_passport', 'license_family_ref'],
        `The passport says ${reference}, but the rights block says ${family}.`,
        'Remove license_family_ref: it is derived.',
      );
    }
    if (families.length > 0 && !families.some((other) => other === family || (isUnowned(other) && isUnowned(family)))) {
      yield blocked(
        at('identifier'),
        `${identifier} is of the family ${families[0]}, not ${family}.`,
        'Correct the family or the identifier.',
      );
    }
    if (family === 'PROPRIETARY') return;
    if (!identifier && !url) {
      yield incomplete(
        at('identifier'),
        `${family} is a family, not the exact licence.`,
        "Add license.identifier with the SPDX identifier, or license.url with the licence's address.",
      );
    }
    const unknown = identifiers.find((part) => !isSpdxIdentifier(part));
    if (unknown !== undefined) {
      const guess = nearest(unknown, SPDX_IDENTIFIERS);
      yield (url ? note : incomplete)(
        at('identifier'),
        `${quote(unknown)} is not an SPDX identifier.`,
        guess ? `Did you mean ${guess}?` : 'Correct it, or give license.url in its place.',
      );
    } else if (identifier && families.length === 0 && !isUnowned(family) && !identifier.startsWith('LicenseRef-')) {
      yield note(
        at('identifier'),
        `${identifier} is not a licence of the family ${family}, by which buyers filter.`,
        'Make sure that the family allows buyers no more than the licence does.',
      );
    }
  },
};

const VAGUE_PHRASE = phrase(
  '(?:found|scraped|downloaded|taken|collected|sourced) (?:it )?(?:online|somewhere|(?:on|from|off) the (?:internet|web)|(?:on|with|via) google)(?=\\s*(?:[.;,]|$))|(?:assumed|presumed) (?:to be )?(?:open|free|public)',
);
const EMPTY_WORDS = new Set(
  'a an and the it is this of on from open data public publicly free freely available online internet web various multiple source sources unknown none n na tbd todo see above'.split(
    ' ',
  ),
);

const sourceDisclosure: Requirement = {
  id: 'RIGHTS_SOURCE_DISCLOSURE',
  level: 'required',
  appliesTo: ['all_packets', 'seller_rights_claims'],
  bucket: 'rights',
  summary: 'State who made the material and what gives you the right to offer it. "Open data" says neither.',
  fields: ['rights_block.source_statement', 'rights_block.license.url', 'rights_block.license.text_hash'],
  checked:
    'There is a statement, it is not one of the known vague ones, and for material of others it comes with an SPDX identifier, a licence address or the hash of the agreement.',
  notChecked: 'Whether the statement is true and complete. Only English wording is recognised as vague.',
  *check({ manifest }) {
    const { source_statement: text, rights_origin: origin, license } = manifest.rights_block;
    const place = ['rights_block', 'source_statement'];
    const fix = 'In rights_block.source_statement, name who made the material and the document that lets you offer it.';
    if (!text) {
      yield incomplete(place, 'There is no statement of where the rights come from.', fix);
      return;
    }
    const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
    if (words.every((word) => EMPTY_WORDS.has(word)) || [...findClaims([{ text, place }], VAGUE_PHRASE)].length > 0) {
      yield incomplete(place, `${quote(text)} is too vague to show where the rights come from.`, fix);
    } else if (
      origin &&
      origin !== 'ORIGINATOR' &&
      !license.identifier &&
      !license.url &&
      !license.text_hash &&
      !/https?:\/\//.test(text)
    ) {
      yield incomplete(
        ['rights_block', 'license'],
        'The material is not your own, and nothing points to the terms that you have it under.',
        'Add license.identifier, license.url or, for a private agreement, license.text_hash.',
      );
    }
  },
};

export const rightsSection: Section = {
  title: 'Rights',
  requirements: [originDeclared, licenseFamilyDeclared, sourceDisclosure],
};
