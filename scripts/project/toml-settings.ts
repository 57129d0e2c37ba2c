import { parse, stringify, TomlError } from 'smol-toml';
import type { SettingsFormat } from './settings-file.ts';

const HEADER = /^\s*\[\[?([^\]]+)\]\]?\s*(#.*)?$/;

/** Without a table and those inside it. The comments that lead up to the next table stay. */
function withoutTable(text: string, path: readonly string[]): string {
  const kept: string[] = [];
  let pending: string[] | undefined;
  for (const line of text.split(/(?<=\n)/)) {
    const keys = HEADER.exec(line.trimEnd())?.[1]
      ?.split('.')
      .map((key) => key.trim().replace(/^["']|["']$/g, ''));
    if (keys && path.every((step, index) => keys[index] === step)) {
      if (!pending && kept.at(-1)?.trim() === '') kept.pop();
      pending = [];
    } else if (pending && !keys) {
      pending = /^\s*(#|$)/.test(line) ? [...pending, line] : [];
    } else {
      kept.push(...(pending ?? []), line);
      pending = undefined;
    }
  }
  return [...kept, ...(pending ?? [])].join('');
}

export const TOML_SETTINGS: SettingsFormat = {
  read(text) {
    try {
      return { value: parse(text, { integersAsBigInt: 'asNeeded' }) };
    } catch (error) {
      if (error instanceof TomlError) return { faultyLine: error.line };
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
