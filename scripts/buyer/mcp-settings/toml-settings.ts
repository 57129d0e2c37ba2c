import { parse, stringify, TomlError } from 'smol-toml';
import { isRecord } from '../../../registry/base/json.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { TOO_DEEP } from '../../../registry/base/text/json-text.ts';
import type { SettingsFormat } from './settings-format.ts';

const TEXT_OR_BRACKET = /"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^\\"])*"|'[^']*'|#[^\n]*|[[\]{}\n]/gs;

/** The lines of valid TOML, with a value that spans several as one, since a line inside it may look like a header. */
function* statementsOf(text: string): Iterable<string> {
  let start = 0;
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(TEXT_OR_BRACKET)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    else if (token === '\n' && depth === 0) {
      yield text.slice(start, index + 1);
      start = index + 1;
    }
  }
  if (start < text.length) yield text.slice(start);
}

/** The keys that lead to the table that a statement opens, if it is a header. */
function keysOf(statement: string): string[] | undefined {
  if (!statement.trimStart().startsWith('[')) return undefined;
  const keys: string[] = [];
  for (let table: unknown = parse(statement); isRecord(table); table = Object.values(table)[0])
    keys.push(...Object.keys(table));
  return keys;
}

/** Without a table and those inside it. The comments that lead up to the next table stay. */
function withoutTable(text: string, path: readonly string[]): string {
  const kept: string[] = [];
  let pending: string | undefined;
  for (const line of statementsOf(text)) {
    const keys = keysOf(line);
    if (keys && path.every((step, index) => keys[index] === step)) {
      if (pending === undefined && kept.at(-1)?.trim() === '') kept.pop();
      pending = '';
    } else if (pending !== undefined && !keys) {
      pending = /^\s*(#|$)/.test(line) ? pending + line : '';
    } else {
      kept.push((pending ?? '') + line);
      pending = undefined;
    }
  }
  return kept.join('') + (pending ?? '');
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner));
}

export const TOML_SETTINGS: SettingsFormat = {
  editableForm: 'a table of its own, as [mcp_servers.name]',
  read(text) {
    try {
      const value = parse(text, { integersAsBigInt: 'asNeeded' });
      return isDeeperThan(LIMITS.max_json_depth, value) ? { fault: TOO_DEEP } : { value };
    } catch (error) {
      if (error instanceof TomlError) return { fault: `has a syntax error on line ${error.line}` };
      throw error;
    }
  },
  write(text, path, value) {
    const rest = withoutTable(text, path);
    if (value === undefined) return rest;
    const table = stringify(path.reduceRight<unknown>((inner, step) => ({ [step]: inner }), value)).trim();
    const gap = rest === '' ? '' : rest.endsWith('\n') ? '\n' : '\n\n';
    return rest + `${gap}${table}\n`.replaceAll('\n', text.includes('\r\n') ? '\r\n' : '\n');
  },
};
