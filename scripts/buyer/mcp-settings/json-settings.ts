import { createScanner, findNodeAtLocation, type Node, parse, parseTree } from 'jsonc-parser';
import { findJsonFault } from '../../../registry/base/text/json-text.ts';
import type { SettingsFormat } from './settings-format.ts';

// The library's own edits drop or move the comments beside a property, so only its parser is used.

const LENIENT = { allowTrailingComma: true, allowEmptyContent: true, disallowComments: false };

function splice(text: string, start: number, end: number, inserted = ''): string {
  return text.slice(0, start) + inserted + text.slice(end);
}

const endOf = (node: Node): number => node.offset + node.length;

function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}

function layout(text: string, value: unknown, depth: number): { lead: string; json: string } {
  const unit = /^([ \t]+)"/m.exec(text)?.[1] ?? '  ';
  const lead = (text.includes('\r\n') ? '\r\n' : '\n') + unit.repeat(depth);
  return { lead, json: JSON.stringify(value, null, unit).replaceAll('\n', lead) };
}

/** As the last property of an object, after any comments. */
function insert(text: string, parent: Node, key: string, value: unknown, depth: number): string {
  const { lead, json } = layout(text, value, depth);
  const last = parent.children?.at(-1);
  const hasTrailingComma = last !== undefined && commaAfter(text, last) !== undefined;
  const close = endOf(parent) - 1;
  const at = text.slice(0, close).trimEnd().length;
  const closing = text.slice(at, close).includes('\n') ? '' : layout(text, null, depth - 1).lead;
  const added = splice(
    text,
    at,
    closing ? close : at,
    `${lead}${JSON.stringify(key)}: ${json}${hasTrailingComma ? ',' : ''}${closing}`,
  );
  return last && !hasTrailingComma ? splice(added, endOf(last), endOf(last), ',') : added;
}

function remove(text: string, property: Node): string {
  const siblings = property.parent?.children ?? [];
  const before = siblings[siblings.indexOf(property) - 1];
  const own = commaAfter(text, property);
  const rest = own === undefined ? text : splice(text, own, own + 1);
  const endsItsLine = /^[ \t]*\r?\n/.test(rest.slice(endOf(property)));
  const cut = splice(
    rest,
    endsItsLine ? rest.slice(0, property.offset).trimEnd().length : property.offset,
    endOf(property),
  );
  const earlier = own === undefined && before ? commaAfter(text, before) : undefined;
  return earlier === undefined ? cut : splice(cut, earlier, earlier + 1);
}

export const JSON_SETTINGS: SettingsFormat = {
  editableForm: 'one entry',
  read(text) {
    const found = findJsonFault(text, LENIENT);
    if (found) return { fault: found.kind === 'syntax' ? `has a syntax error on line ${found.line}` : found.fault };
    return { value: parse(text, [], LENIENT) ?? {} };
  },
  write(saved, path, value) {
    const text = parseTree(saved, [], LENIENT) ? saved : `${saved.trim() ? `${saved.trimEnd()}\n` : ''}{}\n`;
    const tree = parseTree(text, [], LENIENT);
    const nodes = [tree, ...path.map((_, index) => tree && findNodeAtLocation(tree, path.slice(0, index + 1)))];
    const depth = nodes.findLastIndex(Boolean);
    const node = nodes[depth];
    const key = path[depth];
    if (!node) return text;
    if (key === undefined && value === undefined) return remove(text, node.parent ?? node);
    if (key === undefined) return splice(text, node.offset, endOf(node), layout(text, value, depth).json);
    const nested = path.slice(depth + 1).reduceRight<unknown>((inner, step) => ({ [step]: inner }), value);
    return value === undefined ? text : insert(text, node, key, nested, depth + 1);
  },
};
