import { isRecord } from '../../../registry/base/json.ts';
import { singleLine } from '../../../registry/base/phrases.ts';
import { yamlEntry } from '../../../registry/base/yaml/edit-yaml.ts';
import { manifestSchema } from '../../../registry/formats/written/manifest.ts';
import { type Gap, gapsIn } from './gaps.ts';
import type { Values } from './values.ts';

/** It begins each comment on a value that was guessed. */
export const CHECK_MARK = '# CHECK:';

/** Their keys get a line each, so that a comment can stand beside any of them. */
const BLOCKS = ['packet_manifest', 'rights_block', 'rights_passport'];

function gapLine({ path, question, choices, example, isOptional }: Gap, key: string): string {
  const values = Object.keys(choices ?? {});
  const inner = path.slice(path.indexOf(key) + key.length);
  if (inner) return `# TODO: add ${inner.replace(/^\./, '')} to ${key}: ${values.join(', ')}`;
  if (isOptional && values[0]) return `# ${key}: ${values[0]} # ${question}`;
  return `# ${key}: # ${isOptional ? '' : 'TODO: '}${example ?? (values.join(', ') || question)}`;
}

/** A short manifest, with a comment in place of each gap. */
export function manifestText(values: Values, siteUrl: string): string {
  const gaps = gapsIn(values);
  const linesOf = (key: string, path: string): string[] => {
    const value = values.get(path);
    const check = values.checks.get(path);
    const own = gaps.filter((gap) => `${gap.path.replace('[', '.')}.`.startsWith(`${path}.`));
    return [
      ...(check ? [`${CHECK_MARK} ${singleLine(check)}`] : []),
      ...(value === undefined ? [] : yamlEntry(key, value).replace(/\n$/, '').split('\n')),
      ...own.map((gap) => gapLine(gap, key)),
    ];
  };
  const lines = Object.keys(manifestSchema.shape).flatMap((key) => {
    if (!BLOCKS.includes(key)) return linesOf(key, key);
    const block = values.get(key);
    const missing = gaps.flatMap(({ path }) =>
      path.startsWith(`${key}.`) ? (/^\w+/.exec(path.slice(key.length + 1)) ?? []) : [],
    );
    // The dictionary is long, so it comes last.
    const keys = [...new Set([...Object.keys(isRecord(block) ? block : {}), ...missing])].sort(
      (a, b) => Number(a === 'structure') - Number(b === 'structure'),
    );
    return [
      `${key}:`,
      ...keys.flatMap((inner) => linesOf(inner, `${key}.${inner}`)).map((line) => line && `  ${line}`),
    ];
  });
  return `# yaml-language-server: $schema=${siteUrl}/schemas/manifest.json\n${lines.join('\n')}\n`;
}
