import { visit } from 'yaml';
import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { isRecord } from '../../../registry/base/json.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import { findJsonFault } from '../../../registry/base/text/json-text.ts';
import { isFatal } from '../../../registry/base/yaml/document.ts';
import { parseYaml } from '../../../registry/base/yaml/parse-yaml.ts';
import { quote } from '../../../registry/base/yaml/spellings.ts';
import { versionSchema } from '../../../registry/formats/fields.ts';
import { overLimit } from '../../system/small-file.ts';
import type { Draft } from '../drafting/draft.ts';

/** Other people's descriptors are read leniently: a value of an unexpected form counts as absent. */

function plainText(value: unknown): string | undefined {
  if (typeof value === 'string' || typeof value === 'number') return String(value).trim() || undefined;
  if (Array.isArray(value)) return plainText(value[0]);
  // It is in several languages, or is a JSON-LD node.
  return isRecord(value)
    ? plainText(value[''] ?? value.en ?? value['@value'] ?? value.name ?? value['@id'] ?? value.url)
    : undefined;
}

export const looseText = z.unknown().optional().transform(plainText);

/** One item stands for a list of itself. */
export function looseList<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z
    .unknown()
    .optional()
    .transform((value) =>
      [value ?? []]
        .flat()
        .map((one) => item.safeParse(one).data)
        .filter((one) => one !== undefined),
    );
}

export const looseTexts = looseList(looseText).transform((texts) => texts.filter((text) => text !== undefined));

/** Each licence as all the names and addresses that are given for it. */
export const looseLicenses = looseList(
  z
    .unknown()
    .transform((license) =>
      looseTexts.parse(
        isRecord(license) ? ['name', 'id', 'type', 'path', 'url', '@id', 'title'].map((key) => license[key]) : license,
      ),
    ),
);

export function unreadable(path: string, fault: string, fix = 'Mend it.'): PacketryError {
  return new PacketryError('USAGE_ERROR', `${path} ${fault}.`, `${fix} Or move it away, to draft without it.`);
}

/** Every value is the text that was typed, so that 1.10 is not 1.1. `linesBefore` are those above it in its file. */
export function parseYamlAsText(path: string, text: string, linesBefore = 0): unknown {
  const bytes = Buffer.from(text);
  if (bytes.length > LIMITS.max_yaml_bytes) throw unreadable(path, overLimit(LIMITS.max_yaml_bytes), 'Shorten it.');
  const { tree, problems } = parseYaml(bytes);
  if (!tree) {
    const { line, message = '', fix } = problems.find(isFatal) ?? {};
    const place = line ? ` on line ${line + linesBefore}` : '';
    throw unreadable(path, `is not valid YAML${place}. ${message.replace(/\.$/, '')}`, fix);
  }
  visit(tree.document, {
    Scalar(position, node) {
      if (position !== 'key' && node.type === 'PLAIN' && /^(~|null|)$/i.test(String(node.value))) node.value = null;
    },
  });
  try {
    return tree.document.toJS({ maxAliasCount: LIMITS.max_yaml_aliases });
  } catch {
    throw unreadable(path, 'has a value that begins with *, or too many aliases');
  }
}

/** A version is the text that was typed, so that 1.10 is not 1.1. */
function parseJsonDescriptor(path: string, text: string): unknown {
  const found = findJsonFault(text);
  if (found) throw unreadable(path, found.fault, found.fix);
  return JSON.parse(text.replace(/("version"\s*:\s*)(\d[\d.eE+-]*)/g, '$1"$2"'));
}

/** A descriptor that cannot be read is an error, since a draft without it would silently lack what it says. */
export function parseDescriptor(path: string, text: string | undefined): Record<string, unknown> {
  if (text === undefined) throw unreadable(path, overLimit(LIMITS.max_descriptor_bytes), 'Shorten it.');
  const value = (/\.json(ld)?$/i.test(path) ? parseJsonDescriptor : parseYamlAsText)(path, text);
  if (isRecord(value)) return value;
  throw unreadable(path, 'does not hold keys with values');
}

/** `v1.2` is 1.2.0. */
export function offerVersion({ values }: Draft, typed: string | undefined): void {
  const [, major, minor = 0, patch = 0] = /^v?(\d{1,9})(?:\.(\d{1,9}))?(?:\.(\d{1,9}))?$/i.exec(typed ?? '') ?? [];
  values.offer(
    'version',
    major ? [major, minor, patch].map(Number).join('.') : versionSchema.safeParse(typed?.replace(/^v|\+.*/g, '')).data,
  );
  if (typed) values.offer('version', '1.0.0', `the source's ${quote(typed)} is not major.minor.patch`);
}

/** A source that has a web address is taken to be a published one. */
export function offerSources(
  { values }: Draft,
  sources: readonly { url?: string | undefined; citation?: string | undefined }[],
): void {
  const stated = sources.map(({ url, citation }) =>
    /^https?:/.test(url ?? '') ? { type: 'public', url, citation } : { citation: citation ?? url },
  );
  const distinct = [...new Map(stated.map((source) => [JSON.stringify(source), source])).values()];
  values.offer(
    'packet_manifest.sources',
    distinct,
    distinct.some(({ type }) => type) ? 'a source with a web address was taken to be public' : undefined,
  );
}
