import * as z from 'zod';
import { memorySource } from '../../../registry/base/bytes.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { isRecord } from '../../../registry/base/json.ts';
import { listSome, nearest, shorten } from '../../../registry/base/phrases.ts';
import { type FieldPath, formatPath, isFatal } from '../../../registry/base/yaml/document.ts';
import { readDocument, unwrap } from '../../../registry/base/yaml/read-document.ts';
import { quote, readSpelling } from '../../../registry/base/yaml/spellings.ts';

type Schema = z.core.$ZodType;

/** What of a value its schema accepts. Long text is cut, and whatever else does not fit is dropped. */
function fitted(value: unknown, wrapped: Schema): unknown {
  const schema = unwrap(wrapped);
  let fit = value;
  if (schema instanceof z.ZodObject && isRecord(value)) {
    const entries = Object.entries<Schema>(schema.shape)
      .map(([key, inner]) => [key, fitted(value[key], inner)])
      .filter(([, inner]) => inner !== undefined);
    fit = entries.length > 0 ? Object.fromEntries(entries) : undefined;
  } else if (schema instanceof z.ZodArray && Array.isArray(value)) {
    const items = value.map((item) => fitted(item, schema.element)).filter((item) => item !== undefined);
    const issue = z.safeParse(schema, items).error?.issues[0];
    fit =
      items.length === 0 ? undefined : items.slice(0, issue?.code === 'too_big' ? Number(issue.maximum) : undefined);
  } else if (['string', 'number', 'boolean'].includes(typeof value)) {
    const spelling = readSpelling(String(value), schema);
    fit = 'value' in spelling ? spelling.value : undefined;
    if (schema instanceof z.ZodString && typeof fit === 'string' && schema.maxLength)
      fit = shorten(fit, schema.maxLength);
  }
  return fit !== undefined && z.safeParse(schema, fit).success ? fit : undefined;
}

/** The values of a YAML file that is being drafted. Each fits its schema. */
export class Values {
  readonly tree: Record<string, unknown> = {};
  /** What the seller should look at, and why, by path. */
  readonly checks = new Map<string, string>();
  readonly #schema: z.ZodObject;

  constructor(schema: z.ZodObject) {
    this.#schema = schema;
  }

  get(path: string): unknown {
    return stepsOf(path).reduce<unknown>(
      (outer, step) => (typeof outer === 'object' && outer !== null ? Reflect.get(outer, step) : undefined),
      this.tree,
    );
  }

  /** Takes what fits of a value, unless there is one already. `check` says why it may be wrong. */
  offer(path: string, value: unknown, check?: string): void {
    const fit = this.get(path) === undefined ? fitted(value, this.#schemaAt(path)) : undefined;
    if (fit === undefined) return;
    this.#put(stepsOf(path), fit);
    if (check) this.checks.set(path, check);
  }

  remove(path: string): void {
    if (this.get(path) !== undefined) this.#put(stepsOf(path), undefined);
    this.checks.delete(path);
  }

  /** The seller's own word, which is refused if it does not fit. `[]` stands for each item of a list. */
  async set(path: string, typed: string): Promise<void> {
    const [list, rest] = path.split(/\[\](.*)/s);
    if (rest !== undefined) {
      const items = this.get(list ?? '');
      for (const index of Array.isArray(items) ? items.keys() : [0]) await this.set(`${list}[${index}]${rest}`, typed);
      return;
    }
    const steps = stepsOf(path);
    const schema = this.#schemaAt(path);
    const isCompound = [z.ZodObject, z.ZodArray, z.ZodRecord].some((kind) => unwrap(schema) instanceof kind);
    const yaml = !isCompound
      ? JSON.stringify(typed)
      : unwrap(schema) instanceof z.ZodArray && !/^\s*\[/.test(typed)
        ? `[${typed}]`
        : typed;
    const { accepted, problems } = await readDocument(
      memorySource(Buffer.from(`value: ${yaml}\n`)),
      z.strictObject({ value: z.optional(schema) }),
    );
    const problem = problems.find(isFatal);
    if (problem)
      throw new PacketryError('USAGE_ERROR', problem.message.replace(/^value|(?<= key of )value/, path), problem.fix);
    this.#put(steps, isRecord(accepted) ? accepted.value : undefined);
    const exact = formatPath(steps);
    for (const checked of this.checks.keys())
      if (`${checked}.`.startsWith(`${exact}.`) || `${exact}.`.replace('[', '.').startsWith(`${checked}.`))
        this.checks.delete(checked);
  }

  #put(steps: FieldPath, value: unknown): void {
    let outer: object = this.tree;
    for (const [index, step] of steps.entries()) {
      if (Array.isArray(outer) && Number(step) > outer.length)
        throw new PacketryError(
          'USAGE_ERROR',
          `${formatPath(steps.slice(0, index))} has no item ${outer.length}, so it can have no item ${step}.`,
          'Count from 0.',
        );
      const next = steps[index + 1];
      const inner = next === undefined ? value : (Reflect.get(outer, step) ?? (typeof next === 'number' ? [] : {}));
      if (inner !== undefined) Reflect.set(outer, step, inner);
      else if (Array.isArray(outer)) outer.splice(Number(step), 1);
      else Reflect.deleteProperty(outer, step);
      outer = inner;
    }
  }

  #schemaAt(path: string): Schema {
    return stepsOf(path).reduce<Schema>((outer, step) => {
      const schema = unwrap(outer);
      if (schema instanceof z.ZodArray && typeof step === 'number') return schema.element;
      if (schema instanceof z.ZodRecord && z.safeParse(schema.keyType, step).success && step !== '__proto__')
        return schema.valueType;
      const fields = new Map(schema instanceof z.ZodObject ? Object.entries<Schema>(schema.shape) : []);
      const field = fields.get(String(step));
      if (field) return field;
      const meant =
        pathsIn(this.#schema).find((known) => known.endsWith(`.${path}`)) ?? nearest(String(step), fields.keys());
      const known =
        schema instanceof z.ZodArray
          ? 'Give the number of an item first, as in [0].'
          : `The keys there are ${listSome([...fields.keys()], 12) || 'none'}.`;
      throw new PacketryError(
        'USAGE_ERROR',
        `There is no field ${quote(path)}.`,
        meant ? `Did you mean ${meant}?` : known,
      );
    }, this.#schema);
  }
}

function stepsOf(path: string): FieldPath {
  return path
    .replace(/\[(\d+)\]/g, '.$1')
    .split('.')
    .map((step) => (/^\d{1,6}$/.test(step) ? Number(step) : step));
}

function pathsIn(wrapped: Schema): string[] {
  const schema = unwrap(wrapped);
  return schema instanceof z.ZodObject
    ? Object.entries<Schema>(schema.shape).flatMap(([key, inner]) => [
        key,
        ...pathsIn(inner).map((path) => `${key}.${path}`),
      ])
    : [];
}
