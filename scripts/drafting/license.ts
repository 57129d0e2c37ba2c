import { familyOfIdentifier, identifierOf, identifiersIn } from '../../registry/contract/licenses.ts';
import type { Draft } from './draft.ts';
import type { Values } from './values.ts';

export const LICENSE = 'rights_block.license';

/** Takes a licence that is given by any of a name, an identifier and an address. A family is only ever that of an identifier. */
export function offerLicense(values: Values, names: readonly (string | undefined)[], check?: string): void {
  const given = names.filter((name) => name !== undefined);
  const identifier = given.map(identifierOf).find(Boolean);
  values.offer(
    LICENSE,
    {
      family: identifier && familyOfIdentifier(identifiersIn(identifier)[0] ?? ''),
      identifier,
      url: given.find((name) => /^https?:/.test(name)),
    },
    check,
  );
}

/** Sets one of its fields on the seller's word. Nothing stays of another licence that the source named. */
export async function setLicense(values: Values, assignments: readonly (readonly [string, string])[]): Promise<void> {
  const stated = (): string => String([values.get(`${LICENSE}.family`), values.get(`${LICENSE}.identifier`)]);
  const before = stated();
  for (const [path, typed] of assignments) await values.set(path, typed);
  if (stated() !== before && before !== ',') {
    const [identifier, family] = [values.get(`${LICENSE}.identifier`), values.get(`${LICENSE}.family`)];
    const isFamilyAdded = before === `,${identifier}` && family !== 'PROPRIETARY';
    if (!isFamilyAdded) values.remove(LICENSE);
    for (const [path, typed] of assignments) await values.set(path, typed);
  }
  const identifier = values.get(`${LICENSE}.identifier`);
  if (typeof identifier === 'string')
    values.offer(`${LICENSE}.family`, familyOfIdentifier(identifiersIn(identifier)[0] ?? ''));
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
    /SPDX-License-Identifier: (\S+)/.exec(start)?.[1] ?? TITLES.find(([title]) => title.test(start))?.[1];
  offerLicense(values, [identifier], `${file} names it. Does it cover all the files?`);
}
