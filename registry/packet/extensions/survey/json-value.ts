import { findNodeAtLocation, type Node, parseTree } from 'jsonc-parser';
import type * as z from 'zod';
import { isRecord } from '../../../base/json.ts';
import { shorten } from '../../../base/phrases.ts';
import { findJsonFault } from '../../../base/text/json-text.ts';
import { countLineEnds } from '../../../base/text/lines.ts';
import { type FieldPath, formatPath } from '../../../base/yaml/document.ts';
import type { Place } from '../../model/place.ts';
import { TOOLS } from '../tools.ts';
import type { Survey } from './survey.ts';

/** Finding a line takes a pass over the file, and a file can have any number of faults. */
const MOST_PLACED = 50;
const MOST_ISSUES = 5;
const TYPE_NAMES: Readonly<Record<string, string>> = {
  array: 'a list',
  object: 'an object',
  record: 'an object',
  string: 'text',
  int: 'a whole number',
};

/** A value in a settings file, which knows where it stands. */
export class JsonValue {
  readonly value: unknown;
  readonly path: FieldPath;
  readonly #locate: (path: FieldPath) => Place;

  constructor(value: unknown, locate: (path: FieldPath) => Place, path: FieldPath = []) {
    this.value = value;
    this.#locate = locate;
    this.path = path;
  }

  get place(): Place {
    return this.#locate(this.path);
  }

  get label(): string {
    return shorten(formatPath(this.path), 100) || 'The file';
  }

  at(key: string | number): JsonValue {
    const { value } = this;
    const inner =
      typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
    return new JsonValue(inner, this.#locate, [...this.path, key]);
  }

  /** A list's items. Any other value stands for a list of itself. */
  items(): JsonValue[] {
    if (Array.isArray(this.value)) return this.value.map((_, index) => this.at(index));
    return this.value === undefined ? [] : [this];
  }

  entries(): [key: string, value: JsonValue][] {
    return isRecord(this.value) ? Object.keys(this.value).map((key) => [key, this.at(key)]) : [];
  }

  /** The value if it fits. If not, that is recorded with the form that works. */
  read<Value>(survey: Survey, schema: z.ZodType<Value>, form: string, isFatal = true): Value | undefined {
    const result = schema.safeParse(this.value, { reportInput: true });
    for (const issue of result.error?.issues.slice(0, MOST_ISSUES) ?? []) {
      const { place, label } = issue.path.reduce<JsonValue>(
        (outer, key) => outer.at(typeof key === 'symbol' ? '' : key),
        this,
      );
      const effect = `${TOOLS[survey.target].label} ${isFatal ? 'reports an error' : 'ignores it'}`;
      survey.observations.push({
        isFatal,
        place,
        message: `${label} ${faultOf(issue)}, so ${effect}.`,
        fix:
          issue.code === 'invalid_type' &&
          issue.expected === 'string' &&
          ['number', 'boolean'].includes(typeof issue.input)
            ? 'Put it in double quotes.'
            : `Write ${form}.`,
      });
    }
    return result.data;
  }
}

function faultOf(issue: z.core.$ZodIssue): string {
  if (issue.input === undefined) return 'is missing';
  if (issue.code === 'invalid_type') return `is not ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}`;
  if (issue.code === 'unrecognized_keys') return `has the unknown key ${shorten(issue.keys.join(', '), 100)}`;
  return issue.code === 'custom' ? issue.message : 'is not in a form that it knows';
}

/** `undefined` if it cannot be read, which is recorded. Tools differ on which files may have a byte-order mark. */
export async function readJsonFile(
  survey: Survey,
  file: string,
  { allowsMark = false } = {},
): Promise<JsonValue | undefined> {
  const saved = await survey.text(file);
  if (!saved) return undefined;
  const { text, hasMark } = saved;
  const placeOf = (offset: number | undefined): Place => ({
    file,
    line: offset === undefined ? null : countLineEnds(text, offset) + 1,
  });
  if (hasMark && !allowsMark && survey.target === 'claude-code')
    survey.fail(
      placeOf(0),
      'The file begins with a byte-order mark, so Claude Code cannot read it.',
      'Save it as "UTF-8 without BOM".',
    );

  const found = findJsonFault(text);
  if (found) {
    const syntax = text.trim() === '' ? 'The file is empty, which is not valid JSON.' : 'This is not valid JSON.';
    survey.fail({ file, line: found.line }, found.kind === 'syntax' ? syntax : `The file ${found.fault}.`, found.fix);
    return undefined;
  }
  let tree: Node | undefined;
  let placed = 0;
  return new JsonValue(JSON.parse(text), (path) => {
    if (++placed > MOST_PLACED) return { file };
    tree ??= parseTree(text);
    const nodes = path.map((_, index) => tree && findNodeAtLocation(tree, path.slice(0, index + 1)));
    return placeOf(nodes.findLast(Boolean)?.offset);
  });
}
