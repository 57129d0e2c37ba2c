import { isAlias, isMap, isNode, isScalar, isSeq, type Scalar, type YAMLMap } from 'yaml';
import * as z from 'zod';
import { type FileSource, readAll } from '../bytes.ts';
import { LIMITS } from '../limits.ts';
import { formatNumber, listSome, nearest } from '../phrases.ts';
import { type DocumentProblem, type FieldPath, formatPath, type YamlDocument } from './document.ts';
import { type ParsedYaml, parseYaml, tooLarge } from './parse-yaml.ts';
import { slipIn } from './slips.ts';
import { quote, readSpelling } from './spellings.ts';

type Schema = z.core.$ZodType;

export function unwrap(schema: Schema): Schema {
  const isWrapper =
    schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault;
  return isWrapper ? unwrap(schema.def.innerType) : schema;
}

/** `key:`, `key: ~` and `key: null` all leave a key unset. */
function isUnset(node: unknown): boolean {
  return (
    !isNode(node) ||
    (isScalar(node) && (node.value === '' || (node.type === 'PLAIN' && /^(~|null)$/.test(String(node.value)))))
  );
}

/**
 * Walks a YAML tree beside a Zod schema. The schema, not YAML, decides what a scalar is, so `1.10` and `NO` stay as
 * typed. A value that the schema refuses is reported and left out, and the walk goes on.
 */
class SchemaWalk {
  readonly problems: DocumentProblem[] = [];
  readonly lines = new Map<string, number>();
  readonly #tree: NonNullable<ParsedYaml['tree']>;
  readonly #text: string;
  #valuesLeft: number = LIMITS.max_yaml_values;

  constructor(tree: NonNullable<ParsedYaml['tree']>, text: string) {
    this.#tree = tree;
    this.#text = text;
  }

  read(given: unknown, wrapped: Schema, path: FieldPath, line: number): unknown {
    this.lines.set(formatPath(path), line);
    if (--this.#valuesLeft < 0) {
      const message = `holds more than ${formatNumber(LIMITS.max_yaml_values)} values.`;
      return this.#valuesLeft === -1 ? this.#refuse([], null, message, 'Shorten its lists.') : undefined;
    }
    const node = isAlias(given) ? this.#tree.aliases.get(given) : given;
    if (isAlias(given) && !node)
      return this.#refuse(
        path,
        line,
        'begins with *, which YAML reads as an alias.',
        'Put the whole value in double quotes.',
      );

    const schema = unwrap(wrapped);
    if (schema instanceof z.ZodObject || schema instanceof z.ZodRecord) {
      if (isMap(node)) return this.#readMap(node, schema, path, line);
      const example = schema instanceof z.ZodObject ? `, such as "${Object.keys(schema.shape)[0]}: …"` : '';
      return this.#refuse(path, line, 'must hold keys with values.', `Write each on its own indented line${example}.`);
    }
    if (schema instanceof z.ZodArray) return this.#readList(node, schema, path, line);
    if (isScalar(node)) return this.#readScalar(node, schema, path, line);
    return this.#refuse(
      path,
      line,
      `must be one value, not ${isSeq(node) ? 'a list' : 'keys with values'}.`,
      'Write it as text, in double quotes if it has brackets or a colon.',
    );
  }

  #readMap(node: YAMLMap, schema: z.ZodObject | z.ZodRecord, path: FieldPath, line: number): unknown {
    const entries = new Map<string, unknown>();
    const typedKeys = new Set(node.items.map(({ key }) => (isScalar(key) ? String(key.value) : '')));
    const seen = new Set<string>();
    for (const { key: keyNode, value } of node.items) {
      if (this.#valuesLeft < 0 || this.problems.length > 1000) break;
      const keyLine = isNode(keyNode) ? this.#tree.lineOf(keyNode) : line;
      const typed = isScalar(keyNode) ? String(keyNode.value) : '';
      const field = this.#fieldFor(typed, schema, path, keyLine, node.flow === true && isUnset(value));
      // A misspelt key is read as the one that was meant, so that its value is checked in the same run.
      if (!field || (field.key !== typed && typedKeys.has(field.key))) continue;
      const fieldPath = [...path, field.key];
      if (seen.has(field.key)) this.#refuse(fieldPath, keyLine, 'is given twice.', 'Keep one of them.');
      else if (isUnset(value)) this.#noteComment(value, fieldPath, keyLine);
      else entries.set(field.key, this.read(value, field.schema, fieldPath, keyLine));
      seen.add(field.key);
    }

    let isWhole = true;
    for (const [key, field] of schema instanceof z.ZodObject ? Object.entries<Schema>(schema.shape) : []) {
      if (unwrap(field) !== field || entries.get(key) !== undefined) continue;
      isWhole = false;
      const hint = z.globalRegistry.get(field)?.description ?? '';
      if (!entries.has(key))
        this.#refuse(
          [...path, key],
          line,
          seen.has(key) ? 'has no value.' : 'is missing.',
          `Add "${key}: …". ${hint}`.trim(),
        );
    }
    return isWhole || path.length === 0
      ? Object.fromEntries([...entries].filter(([, value]) => value !== undefined))
      : undefined;
  }

  #fieldFor(
    typed: string,
    schema: z.ZodObject | z.ZodRecord,
    path: FieldPath,
    line: number,
    followsComma: boolean,
  ): { key: string; schema: Schema } | undefined {
    if (schema instanceof z.ZodRecord) {
      const key = this.#accept(typed, schema.keyType, path, line);
      return key === undefined ? undefined : { key: String(key), schema: schema.valueType };
    }
    const fields = new Map(Object.entries<Schema>(schema.shape));
    const key = fields.has(typed) ? typed : nearest(typed, fields.keys());
    if (key !== typed) {
      const parent = [...fields].find(([, field]) => {
        const inner = unwrap(field);
        return inner instanceof z.ZodObject && Object.hasOwn(inner.shape, typed);
      })?.[0];
      const longer =
        key ?? [...fields.keys()].find((known) => known.startsWith(`${typed}_`) || known.endsWith(`_${typed}`));
      let fix = `Remove it. The keys here are ${listSome([...fields.keys()], 12)}.`;
      if (parent) fix = `Indent it under ${parent}.`;
      else if (longer) fix = `Did you mean ${longer}?`;
      else if (followsComma) fix = 'Inside { }, a comma ends a value. Put the value before it in double quotes.';
      const message = `${quote(typed)} is not a known key${path.length > 0 ? ` of ${formatPath(path)}` : ''}.`;
      this.problems.push({ kind: 'unknown', path: [...path, typed], line, message, fix });
      if (parent) return undefined;
    }
    const field = key === undefined ? undefined : fields.get(key);
    return key !== undefined && field ? { key, schema: field } : undefined;
  }

  #readList(node: unknown, schema: z.ZodArray, path: FieldPath, line: number): unknown {
    if (isScalar(node) && String(node.value).includes(',')) {
      return this.#refuse(path, line, 'must be a list.', 'Put the items in brackets: [first, second].');
    }
    const items: unknown[] = [];
    for (const item of isSeq(node) ? node.items : [node]) {
      if (this.#valuesLeft < 0 || this.problems.length > 1000) break;
      if (!isNode(item) || (isScalar(item) && item.value === '')) continue;
      const firstProblem = this.problems.length;
      const value = this.read(item, schema.element, [...path, items.length], this.#tree.lineOf(item));
      if (value !== undefined) items.push(value);
      // The next item takes this one's index, and must not inherit its problems.
      else
        for (const problem of this.problems.slice(firstProblem).filter((one) => one.path.length > 0))
          problem.path = problem.path.with(Math.min(path.length, problem.path.length - 1), -1);
    }
    const issue = z.safeParse(schema, items).error?.issues[0];
    return issue ? this.#refuse(path, line, 'has too many items.', `${issue.message}.`) : items;
  }

  #readScalar(node: Scalar, schema: Schema, path: FieldPath, line: number): unknown {
    if (this.#tree.losesFirstWord(node)) {
      return this.#refuse(
        path,
        line,
        'begins with & or !, so YAML drops its first word.',
        'Put the whole value in double quotes.',
      );
    }
    this.#noteComment(node, path, line);
    const [start, end] = node.range ?? [];
    const slip =
      node.type === 'PLAIN'
        ? slipIn(String(node.value), this.#text.slice(start, end), typeof path.at(-1) === 'number')
        : undefined;
    if (slip?.kind === 'error') return this.#refuse(path, line, slip.message, slip.fix);
    if (slip) this.problems.push({ ...slip, path, line, message: `${formatPath(path)} ${slip.message}` });
    return this.#accept(String(node.value), schema, path, line);
  }

  #accept(typed: string, schema: Schema, path: FieldPath, line: number): unknown {
    const spelling = readSpelling(typed, schema);
    if ('message' in spelling) return this.#refuse(path, line, spelling.message, spelling.fix);
    const issue = z.safeParse(schema, spelling.value).error?.issues[0];
    if (issue?.code === 'too_big' && issue.origin === 'string') {
      return this.#refuse(
        path,
        line,
        `is ${formatNumber(typed.length)} characters long.`,
        `Shorten it to ${formatNumber(Number(issue.maximum))}.`,
      );
    }
    if (issue) return this.#refuse(path, line, `cannot be ${quote(typed)}.`, issue.message.replace(/[^.]$/, '$&.'));
    if (spelling.isLabel) {
      this.problems.push({
        kind: 'label',
        path,
        line,
        message: `${formatPath(path)} is written ${quote(typed)}, not as its raw value.`,
        fix: `Write ${spelling.value}.`,
      });
    }
    return spelling.value;
  }

  /** A real comment has a space after its #. Without one, the # was probably meant as text. */
  #noteComment(node: unknown, path: FieldPath, line: number): void {
    if (!isScalar(node) || node.type !== 'PLAIN' || !/^[^\s#]/.test(node.comment ?? '')) return;
    const message = `YAML reads everything from # on as a comment, so ${formatPath(path)} is just ${quote(String(node.value))}.`;
    this.problems.push({ kind: 'note', path, line, message, fix: 'Put the whole value in double quotes.' });
  }

  #refuse(path: FieldPath, line: number | null, message: string, fix: string): undefined {
    this.problems.push({ kind: 'error', path, line, message: `${formatPath(path) || 'The file'} ${message}`, fix });
  }
}

/** Reads a YAML file against a schema, and reports every problem with its line. */
export async function readDocument(source: FileSource, schema: z.ZodObject): Promise<YamlDocument> {
  const { text, tree, problems }: ParsedYaml =
    source.size > LIMITS.max_yaml_bytes
      ? { text: '', problems: [tooLarge()] }
      : parseYaml(await readAll(source.open()));
  if (!tree) return { text, accepted: undefined, problems, lineOf: () => 1 };

  const walk = new SchemaWalk(tree, text);
  const accepted = walk.read(tree.document.contents, schema, [], 1);
  const lineOf = (path: FieldPath): number => walk.lines.get(formatPath(path)) ?? lineOf(path.slice(0, -1));
  return { text, accepted, problems: [...problems, ...walk.problems], lineOf };
}
