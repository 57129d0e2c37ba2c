import type { Context } from 'hono';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { parseJson } from '../../../registry/base/json.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { listSome, nearest, shorten } from '../../../registry/base/phrases.ts';

/** The input of a route that takes none. */
export const NO_INPUT = z.strictObject({});

/** Text that the database and a terminal can both hold. */
export function typedText(most: number): z.ZodString {
  return z
    .string()
    .trim()
    .min(1, 'Write something.')
    .max(most, `Write at most ${most} characters.`)
    .refine((text) => !/[^\P{Cc}\t\n\r]|\p{Cs}/u.test(text), 'Remove the control characters.');
}

/** Stops reading at the limit. */
export async function readBody(context: Context, limit: number): Promise<Buffer> {
  const requireRoom = (length: number): void => {
    if (length > limit)
      throw new PacketryError('BODY_TOO_LARGE', `The body has more than ${limit} bytes.`, 'Send a smaller one.');
  };
  const stated = context.req.header('Content-Length');
  if (stated !== undefined) {
    requireRoom(Number(stated));
    // Node reads no further than the stated length, and Lambda has the body already. A stream would take far longer.
    const body = Buffer.from(await context.req.arrayBuffer());
    requireRoom(body.length);
    return body;
  }
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of context.req.raw.body ?? []) {
    length += chunk.length;
    requireRoom(length);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function decode(bytes: Buffer): string {
  // Windows PowerShell saves a file as UTF-16.
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new PacketryError('VALIDATION_ERROR', 'The body is not UTF-8.', 'Encode it as UTF-8.');
  }
}

/** The Content-Type is not looked at, since curl's default is wrong, and no cookie gives a forged request any rights. */
async function readJson(context: Context, limit: number): Promise<unknown> {
  const text = decode(await readBody(context, limit));
  const value = text.trim() === '' ? {} : parseJson(text);
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value;
  throw new PacketryError(
    'VALIDATION_ERROR',
    'The body is not a JSON object.',
    'Send one like {"name": "value"}, with double quotes, and no comment or trailing comma.',
  );
}

interface Problem {
  field: string;
  message: string;
}

function problemsOf(issue: z.core.$ZodIssue, known: readonly string[]): Problem[] {
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => {
      const near = issue.path.length === 0 ? known : [];
      const meant = nearest(key, near) ?? near.find((name) => name.startsWith(`${key}_`));
      return {
        field: [...issue.path, shorten(key, 60)].join('.'),
        message: `There is no such field.${meant ? ` Did you mean ${meant}?` : ''}`,
      };
    });
  }
  return [{ field: issue.path.join('.'), message: issue.message }];
}

function wording(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'It is required.';
  if (issue.code === 'invalid_value') return `Write one of ${issue.values.join(', ')}.`;
  if (issue.code === 'too_big') return 'It is too large.';
  if (issue.code !== 'invalid_type') return undefined;
  return `Give ${{ string: 'text', array: 'a list', boolean: 'true or false', object: 'an object' }[String(issue.expected)] ?? 'a whole number'}.`;
}

/** The refusal of a request, which names each field that is at fault. */
export function invalidInput(problems: readonly Problem[]): PacketryError {
  const shown = problems.slice(0, 20);
  return new PacketryError(
    'VALIDATION_ERROR',
    `The request has a problem with ${listSome([...new Set(problems.map(({ field }) => field))])}.`,
    shown.map(({ field, message }) => `${field}: ${message}`).join(' '),
    { details: { problems: shown } },
  );
}

/** A GET's query, or any other method's body. An unknown field is refused: it may be a mistyped limit. */
export async function readInput<Schema extends z.ZodObject>(
  context: Context,
  schema: Schema,
  from: 'query' | 'body',
  largestBody = LIMITS.max_request_body_bytes,
): Promise<z.output<Schema>> {
  const given = from === 'query' ? context.req.query() : await readJson(context, largestBody);
  const result = schema.safeParse(given, { error: wording });
  if (result.success) return result.data;
  throw invalidInput(result.error.issues.flatMap((issue) => problemsOf(issue, Object.keys(schema.shape))));
}
