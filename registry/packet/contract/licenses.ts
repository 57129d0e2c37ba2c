import deprecated from 'spdx-license-ids/deprecated.json' with { type: 'json' };
import current from 'spdx-license-ids/index.json' with { type: 'json' };
import { LICENSE_FAMILIES, type LicenseFamily } from '../../formats/vocabularies.ts';

export const SPDX_IDENTIFIERS: readonly string[] = [...current, ...deprecated];
const KNOWN = new Set(SPDX_IDENTIFIERS.map((identifier) => identifier.toLowerCase()));

const FAMILY_PATTERNS: Readonly<Partial<Record<LicenseFamily, RegExp>>> = {
  CC0: /^CC0-/i,
  CC_BY: /^CC-BY-\d/i,
  CC_BY_SA: /^CC-BY-SA-\d/i,
  CC_BY_NC: /^CC-BY-NC-\d/i,
  CC_BY_ND: /^CC-BY-ND-\d/i,
  CC_BY_NC_SA: /^CC-BY-NC-SA-\d/i,
  CC_BY_NC_ND: /^CC-BY-NC-ND-\d/i,
  MIT: /^MIT(-0)?$/i,
  APACHE_2_0: /^Apache-2\.0$/i,
  BSD_2_CLAUSE: /^BSD-2-Clause/i,
  BSD_3_CLAUSE: /^BSD-3-Clause/i,
  GPL_3_0: /^GPL-3\.0/i,
  LGPL_3_0: /^LGPL-3\.0/i,
  MPL_2_0: /^MPL-2\.0/i,
  ODC_BY: /^ODC-By-/i,
  ODC_ODBL: /^ODbL-/i,
  PUBLIC_DOMAIN: /^(PDDL-1\.0|Unlicense|CC-PDDC|CC-PDM-1\.0)$/i,
};

export function isSpdxIdentifier(identifier: string): boolean {
  return KNOWN.has(identifier.toLowerCase()) || identifier.startsWith('LicenseRef-');
}

/** The licences in an SPDX expression such as `MIT OR Apache-2.0`. */
export function identifiersIn(expression: string): string[] {
  return expression
    .replace(/ WITH \S+|[()+]/g, '')
    .split(/ (?:OR|AND) /)
    .map((part) => part.trim());
}

export function familyOfIdentifier(identifier: string): LicenseFamily | undefined {
  return LICENSE_FAMILIES.find((family) => FAMILY_PATTERNS[family]?.test(identifier));
}

/** That of an expression's first licence. If several must be obeyed, only a family that they all have. */
export function familyOfExpression(expression: string): LicenseFamily | undefined {
  const families = identifiersIn(expression).map(familyOfIdentifier);
  return expression.includes(' AND ') && new Set(families).size > 1 ? undefined : families[0];
}

/** Whether a family means that nobody holds rights. CC0 is a waiver, so it fits these too. */
export function isUnowned(family: LicenseFamily): boolean {
  return family === 'CC0' || family === 'PUBLIC_DOMAIN' || family === 'GOVERNMENT_WORK';
}

const BY_LOWER_CASE = new Map(SPDX_IDENTIFIERS.map((identifier) => [identifier.toLowerCase(), identifier]));
const UNVERSIONED: Readonly<Record<string, string>> = {
  odbl: 'ODbL-1.0',
  'odc-odbl': 'ODbL-1.0',
  'odc-by': 'ODC-By-1.0',
  pddl: 'PDDL-1.0',
  'odc-pddl': 'PDDL-1.0',
  cc0: 'CC0-1.0',
};
const ADDRESSES: readonly (readonly [address: RegExp, identifier: string])[] = [
  [/^creativecommons\.org\/publicdomain\/zero\/(\d\.\d).*/, 'cc0-$1'],
  [/^creativecommons\.org\/licenses\/([a-z-]+)\/(\d\.\d).*/, 'cc-$1-$2'],
  [/^opendatacommons\.org\/licenses\/(odbl|pddl).*/, '$1'],
  [/^opendatacommons\.org\/licenses\/by.*/, 'odc-by'],
  [/^apache\.org\/licenses\/license-(2\.0).*/, 'apache-$1'],
  [
    /^(?:spdx\.org|opensource\.org|choosealicense\.com|opendefinition\.org)\/licenses?\/([\w.+-]+?)(?:\.html|\.json|\.php)?\/?$/,
    '$1',
  ],
];

/** The SPDX identifier or expression that a name or a licence's address stands for, if there is just one. */
export function identifierOf(typed: string): string | undefined {
  const bare = typed
    .trim()
    .toLowerCase()
    .replace(/^https?:\/\/(www\.)?/, '');
  const [address, template] = ADDRESSES.find(([pattern]) => pattern.test(bare)) ?? [];
  const name = (address && template ? bare.replace(address, template) : bare).replace(/[\s_]+/g, '-');
  const known =
    BY_LOWER_CASE.get(name) ??
    BY_LOWER_CASE.get(name.replace(/^odc-(?!by)/, '')) ??
    (Object.hasOwn(UNVERSIONED, name) ? UNVERSIONED[name] : undefined);
  return known ?? (identifiersIn(typed).every(isSpdxIdentifier) ? typed.trim() : undefined);
}

/** Where the licence can be read, or failing that its family. */
export function licenseAddress(
  license: Partial<Record<'identifier' | 'url' | 'family', string | undefined>>,
): string | undefined {
  const { identifier = '', url, family } = license;
  const spdxPage =
    isSpdxIdentifier(identifier) && !identifier.startsWith('LicenseRef-')
      ? `https://spdx.org/licenses/${identifier}.html`
      : undefined;
  return url ?? spdxPage ?? family;
}
