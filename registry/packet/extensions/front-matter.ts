import { isRecord } from '../../base/json.ts';
import { LIMITS } from '../../base/limits.ts';
import { formatNumber } from '../../base/phrases.ts';
import { withUnixLineEnds } from '../../base/text/lines.ts';
import { parseBounded } from '../../base/yaml/bounded-yaml.ts';

export interface FrontMatter {
  /** Empty if there is none, or it is broken. */
  fields: Record<string, unknown>;
  /** The YAML as a strict reader needs it. `undefined` if the file has none. */
  yaml: string | undefined;
  body: string;
  /** The lines whose values YAML refuses unless they are quoted. Claude Code reads them whole, and so do we. */
  unquoted: number[];
  /** The lines whose values lose their end to a comment. */
  commented: number[];
  broken?: { line: number; cause: string; fix?: string; isTooLong?: true };
}

const KEY_AND_VALUE = /^([\w-]+):[ \t]+(\S.*)$/s;

function parse(yaml: string): Pick<FrontMatter, 'fields' | 'broken'> {
  const parsed = parseBounded(yaml);
  if ('excess' in parsed) return { fields: {}, broken: { line: parsed.line + 1, cause: parsed.excess } };
  const { document, lineAt } = parsed;
  const [error] = document.errors;
  // The library's own words may quote the line, which in a paid skill is not for everyone to see.
  if (error) return { fields: {}, broken: { line: lineAt(error.pos[0]) + 1, cause: 'is not valid YAML' } };
  try {
    const fields: unknown = document.toJS({ maxAliasCount: LIMITS.max_yaml_aliases }) ?? {};
    return isRecord(fields)
      ? { fields }
      : { fields: {}, broken: { line: 2, cause: 'is not a list of keys and values' } };
  } catch {
    return { fields: {}, broken: { line: 2, cause: 'has a value that begins with *, or too many aliases' } };
  }
}

/** Mends a line where Claude Code does: its value has YAML's punctuation, and is not already in quotes. */
function withQuotes(line: string): string {
  const [, key, value = ''] = KEY_AND_VALUE.exec(line.trimEnd()) ?? [];
  if (/[{}[\]*&#!|>%@`]|: /.test(value) && !/^(["']).*\1$/.test(value) && parse(line).broken)
    return `${key}: ${JSON.stringify(value)}`;
  return line.replace(/^\t+/, (tabs) => '  '.repeat(tabs.length));
}

/** The likeliest cause of a fault, and one that cannot be seen. */
function oddSpaceIn(lines: readonly string[]): FrontMatter['broken'] {
  const index = lines.findIndex((line) => /^(?:[\w-]+:| *)[^\P{Zs} ]/u.test(line));
  return index === -1
    ? undefined
    : {
        line: index + 2,
        cause: 'has a no-break or wide space where YAML needs a plain one',
        fix: 'Type the spaces of that line again.',
      };
}

/** Splits a Markdown file, whose byte-order mark is already gone, into its front matter and the rest. */
export function readFrontMatter(saved: string, limit: number = LIMITS.max_front_matter_bytes): FrontMatter {
  const text = withUnixLineEnds(saved);
  const [whole = '', typed] = /^---[ \t]*\n((?:[^\n]*\n)*?)---[ \t]*(?:\n|$)/.exec(text.slice(0, limit)) ?? [];
  const none = { fields: {}, yaml: undefined, body: text.slice(whole.length), unquoted: [], commented: [] };
  if (typed === undefined) {
    const isTooLong = text.startsWith('---') && text.includes('\n---', limit - 4);
    return isTooLong
      ? {
          ...none,
          broken: { line: 1, cause: `is longer than the limit of ${formatNumber(limit / 1024)} KiB`, isTooLong: true },
        }
      : none;
  }
  const lines = typed.split('\n');
  const strict = parse(typed);
  const mended = strict.broken ? lines.map(withQuotes) : lines;
  const yaml = mended.join('\n');
  const numbers = (test: (line: string, index: number) => boolean): number[] =>
    mended.flatMap((line, index) => (test(line, index) ? [index + 2] : []));
  const read = strict.broken ? parse(yaml) : strict;
  return {
    ...none,
    ...read,
    ...(read.broken && { broken: oddSpaceIn(lines) ?? read.broken }),
    yaml,
    unquoted: numbers((line, index) => line !== lines[index] && /^\w/.test(line)),
    commented: numbers((line) => /^description:[ \t]+[^\s"'|>].* #\S/.test(line)),
  };
}

/** Whether the strictest reader, the `skills` CLI, would get the same fields from a file as it is saved. */
export function isStrict(saved: string): boolean {
  const [, typed] = /^---\r?\n([\s\S]*?)\r?\n---/.exec(saved) ?? [];
  if (typed === undefined || typed.length > LIMITS.max_front_matter_bytes || /\r(?!\n)/.test(typed)) return false;
  const parsed = parseBounded(typed, { uniqueKeys: true });
  return 'document' in parsed && parsed.document.errors.length === 0;
}
