import { quote } from '../../../registry/base/yaml/spellings.ts';
import { familyOfExpression, identifierOf } from '../../../registry/packet/contract/licenses.ts';
import type { Draft } from './draft.ts';
import type { Values } from './values.ts';

export const LICENSE = 'rights_block.license';

/**
 * Takes a licence that is given by any of a name, an identifier and an address. Terms that we do not know are quoted
 * for the seller, and keep any later licence from taking their place.
 */
export function offerLicense(values: Values, names: readonly (string | undefined)[], check?: string): void {
  const given = names.filter((name) => name !== undefined);
  if (given.length === 0 || values.get(LICENSE) || values.checks.has(LICENSE)) return;
  const identifier = given.map(identifierOf).find(Boolean);
  const family = identifier
    ? familyOfExpression(identifier)
    : /^proprietary\b/i.test(given[0] ?? '')
      ? 'PROPRIETARY'
      : undefined;
  values.offer(LICENSE, { family, identifier, url: given.find((name) => /^https?:/.test(name)) }, check);
  if (!identifier) values.checks.set(LICENSE, `the source says ${quote(given.join(', '))}`);
}

/** Sets its fields on the seller's word. Nothing stays of another licence that the source named, but a line that says so. */
export async function setLicense(values: Values, assignments: readonly (readonly [string, string])[]): Promise<void> {
  if (assignments.length === 0) return;
  const read = (key: string): unknown => values.get(`${LICENSE}.${key}`);
  const apply = async (): Promise<void> => {
    for (const [path, typed] of assignments) {
      const isName = path === LICENSE && !typed.includes(':');
      await values.set(isName ? `${path}.${/^proprietary$/i.test(typed) ? 'family' : 'identifier'}` : path, typed);
    }
  };
  const family = read('family');
  const identifier = read('identifier');
  const quoted = values.checks.get(LICENSE);
  await apply();
  const isOther =
    (identifier && read('identifier') !== identifier) ||
    (family
      ? read('family') !== family || (!identifier && read('identifier'))
      : identifier && read('family') === 'PROPRIETARY');
  if (isOther) {
    values.remove(LICENSE);
    await apply();
  }
  const said = identifier ? isOther && `the source says ${identifier}` : quoted;
  if (said) values.checks.set(LICENSE, `${said}. May you offer it under this one?`);
  values.offer(`${LICENSE}.family`, familyOfExpression(String(read('identifier'))));
}

/** By the title that a licence's own text begins with. */
const TITLES: readonly (readonly [RegExp, string])[] = [
  [/^(The )?MIT License/i, 'MIT'],
  [/^Apache License Version 2\.0/i, 'Apache-2.0'],
  [/^(Creative Commons (Legal Code )?)?CC0 1\.0 Universal/i, 'CC0-1.0'],
  [/^(Creative Commons )?Attribution 4\.0 International/i, 'CC-BY-4.0'],
  [/^(Creative Commons )?Attribution-ShareAlike 4\.0 International/i, 'CC-BY-SA-4.0'],
  [/^(Creative Commons )?Attribution-NonCommercial 4\.0 International/i, 'CC-BY-NC-4.0'],
  [/^BSD 2-Clause License/i, 'BSD-2-Clause'],
  [/^BSD 3-Clause License/i, 'BSD-3-Clause'],
  [/^Mozilla Public License,? Version 2\.0/i, 'MPL-2.0'],
];

export async function offerLicenseFile({ source, values }: Draft): Promise<void> {
  const file = source.find(/^licen[cs]e(\.md|\.txt)?$/i);
  const start =
    (await source.text(file))
      ?.slice(0, 1000)
      .replace(/[\s#*=]+/g, ' ')
      .trim() ?? '';
  const identifier =
    /SPDX-License-Identifier: (\S+(?: (?:AND|OR|WITH) \S+)*)/.exec(start)?.[1] ??
    TITLES.find(([title]) => title.test(start))?.[1];
  offerLicense(values, [identifier], `${file} names it. Does it cover all the files?`);
}
