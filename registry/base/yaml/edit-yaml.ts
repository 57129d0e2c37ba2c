import { Document, isMap, isNode, isScalar, isSeq, parseDocument, visit } from 'yaml';
import { PacketryError } from '../errors.ts';
import { decodeText } from '../text/encodings.ts';
import type { FieldPath } from './document.ts';
import { ODD_SPACE, plainYaml } from './parse-yaml.ts';
import { slipIn } from './slips.ts';

const LAYOUT = { lineWidth: 0, flowCollectionPadding: true } as const;

/** No-break spaces are escaped if one of them stands where it would be read as a plain one. */
function textOf(document: Document): string {
  const text = document.toString(LAYOUT);
  if (plainYaml(text) === text) return text;
  visit(document, {
    Scalar(_, node) {
      if (String(node.value).search(ODD_SPACE) !== -1) node.type = 'QUOTE_DOUBLE';
    },
  });
  return document
    .toString({ ...LAYOUT, doubleQuotedAsJSON: true })
    .replace(ODD_SPACE, (space) => `\\u${space.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Tidier text, unless it has reached into a value. */
function ifSame(text: string, tidier: string): string {
  const read = (yaml: string): string => JSON.stringify(parseDocument(yaml, { schema: 'failsafe', uniqueKeys: false }));
  return tidier === text || read(tidier) === read(text) ? tidier : text;
}

/** A value as YAML under its key. A short list of words, or a record of a list, gets one line. */
export function yamlEntry(key: string, value: unknown): string {
  const document = new Document({ [key]: value }, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(position, node) {
      const value = String(node.value);
      if (slipIn(value, value, typeof position === 'number')) node.type = 'QUOTE_DOUBLE';
    },
    Collection(position, node) {
      const isFlat = node.items.every(
        (item) => isScalar(item) || (isMap(node) && !isNode(item) && isScalar(Reflect.get(Object(item), 'value'))),
      );
      const json = isFlat ? JSON.stringify(node) : '';
      // Between brackets, the library writes some text of several lines as YAML that it cannot read.
      node.flow =
        isFlat && (typeof position === 'number' || !isMap(node)) && json.length < 110 && !json.includes('\\n');
    },
  });
  const text = textOf(document);
  return ifSame(text, text.replace(/^(\s*\w+: )\[ (.*) \]$/gm, '$1[$2]'));
}

/**
 * Sets or, with `undefined`, removes values in a file that someone wrote. Only the top-level keys that are touched are
 * written anew, and even they keep their comments. The text must be valid YAML.
 */
export function editYaml(saved: Buffer, edits: readonly (readonly [FieldPath, unknown])[]): Buffer {
  if (edits.length === 0) return saved;
  const { text: original, guessed } = decodeText(saved);
  if (guessed)
    throw new PacketryError(
      'VALIDATION_ERROR',
      `The manifest or seller.yaml needs an edit, but is not UTF-8. Saving it as if it were ${guessed} could garble it for good.`,
      'Save it as UTF-8, and try again.',
    );
  let text = plainYaml(original).replace(/([^\n])$/, '$1\n');
  for (const key of new Set(edits.map(([[top]]) => String(top))))
    text = editKey(
      text,
      key,
      edits.filter(([[top]]) => top === key),
    );
  // What `new` left in place of a value goes when the value comes.
  const filled = new Set(edits.map(([path]) => path.at(-1)));
  text = ifSame(
    text,
    text.replace(/^ *# (\w+): # TODO.*\n/gm, (line, key) => (filled.has(key) ? '' : line)),
  );
  return Buffer.from(original.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text);
}

function editKey(text: string, key: string, edits: readonly (readonly [FieldPath, unknown])[]): string {
  // Every scalar stays the text that was typed, as the validator reads it.
  const document = parseDocument(text, { schema: 'failsafe', uniqueKeys: false });
  const { contents } = document;
  const pair = isMap(contents)
    ? contents.items.find((item) => isScalar(item.key) && item.key.value === key)
    : undefined;
  const isFirst = isMap(contents) && pair === contents.items[0];
  // A key with no value would claim the comments that follow it.
  const isBare = isScalar(pair?.value) && pair.value.type === 'PLAIN' && pair.value.value === '';
  const [start, end] = [pair?.key.range[0], (isBare ? pair?.key : (pair?.value ?? pair?.key))?.range[2]];
  for (const [path, value] of edits) {
    for (const [depth, step] of path.entries()) {
      const outer = document.getIn(path.slice(0, depth), true);
      if (depth > 0 && outer && !(typeof step === 'number' ? isSeq(outer) : isMap(outer)))
        document.deleteIn(path.slice(0, depth));
    }
    const old = document.getIn(path, true);
    const made =
      value === undefined
        ? undefined
        : parseDocument(yamlEntry('value', value), { schema: 'failsafe' }).get('value', true);
    if (isScalar(old) && isScalar(made)) made.comment = old.comment ?? null;
    if (made) document.setIn(path, made);
    else if (old) document.deleteIn(path);
  }
  // Then the keys have no lines of their own, or lean on each other.
  const isEntangled =
    (isMap(contents) && contents.flow) ||
    /(^|\s)[&*]\w/.test(text.replace(/#.*/g, '')) ||
    (start !== undefined && start > 0 && text[start - 1] !== '\n');
  // The library gives the comment at the top of a file to the first key.
  if (isFirst && !document.has(key))
    document.commentBefore = [document.commentBefore, pair?.key.commentBefore].filter(Boolean).join('\n') || null;
  if (isEntangled) return textOf(document);
  const entry = document.has(key)
    ? textOf(new Document({ [key]: document.get(key, true) }, { schema: 'failsafe' }))
    : '';
  if (start === undefined || end === undefined) return text + entry;
  const stop = text.slice(0, end).trimEnd().length;
  return text.slice(0, start) + entry + text.slice(text.indexOf('\n', stop) + 1);
}
