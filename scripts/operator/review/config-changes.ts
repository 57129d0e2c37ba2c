import { canonicalJson } from '../../../registry/base/digest.ts';
import { code } from '../../checking/github-markdown.ts';

/** Each value by its dotted path. A list is one value. */
function flatten(value: unknown, path = ''): [string, string][] {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    return value === undefined ? [] : [[path, typeof value === 'string' ? value : JSON.stringify(value)]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, path ? `${path}.${key}` : key));
}

/** A `seller.yaml` or `packetry.yaml` against its last release, as Markdown items. */
export function configChanges(before: object | undefined, after: object): string[] {
  // Read back from the ledger, keys are in canonical order.
  const values = (config: object | undefined): Map<string, string> =>
    new Map(config ? flatten(JSON.parse(canonicalJson(config))) : []);
  const was = values(before);
  const is = values(after);
  const show = (value: string | undefined): string => (value === undefined ? 'unset' : code(value));
  const lines = [...new Set([...is.keys(), ...was.keys()])]
    .filter((key) => was.get(key) !== is.get(key))
    .map((key) =>
      before
        ? `- **${code(key)}: ${show(was.get(key))} → ${show(is.get(key))}**`
        : `- ${code(key)}: ${show(is.get(key))}`,
    );
  return lines.length > 0 ? lines : ['- No value changes.'];
}
