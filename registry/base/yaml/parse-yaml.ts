import { type Alias, type Document, isAlias, type Node, visit, type YAMLError } from 'yaml';
import { LIMITS, MIB } from '../limits.ts';
import { decodeText } from '../text/encodings.ts';
import { withUnixLineEnds } from '../text/lines.ts';
import { parseBounded } from './bounded-yaml.ts';
import type { DocumentProblem } from './document.ts';

export interface ParsedYaml {
  text: string;
  /** Absent when the text is not YAML. */
  tree?: {
    document: Document.Parsed;
    aliases: Map<Alias, Node | undefined>;
    lineOf(node: Node): number;
    losesFirstWord(node: Node): boolean;
  };
  problems: DocumentProblem[];
}

function explain(error: YAMLError, line: string): { message: string; fix: string } {
  const quoteIt = /[“„‘]/.test(line)
    ? 'Put the whole value in straight double quotes: curly ones do not count.'
    : 'Put the whole value in double quotes.';
  switch (error.code) {
    case 'BLOCK_AS_IMPLICIT_KEY':
      return {
        message: 'YAML reads a colon followed by a space as the start of another key.',
        fix: `${quoteIt} If it is meant as a key, check its indentation.`,
      };
    case 'TAB_AS_INDENT':
      return { message: 'This line is indented with a tab.', fix: 'Indent with spaces.' };
    case 'MULTIPLE_DOCS':
      return { message: 'A --- line starts a second document here.', fix: 'Remove that line.' };
    case 'BAD_DQ_ESCAPE':
      return {
        message: 'Inside double quotes, a backslash starts an escape.',
        fix: 'Use single quotes, and forward slashes in paths.',
      };
    default:
      return {
        message: `This is not valid YAML: ${error.message.replace(/\.$/, '')}.`,
        fix: `Check the indentation and the quotes. If a value begins with punctuation, put it in double quotes.`,
      };
  }
}

export const ODD_SPACE = /[^\P{Zs} ]/gu;
/** The indentation and a key, what stands around a key inside braces, and what ends a line or leads to its comment. */
const LAYOUT = /^[\p{Zs}-]*(?:\w[\w.-]*:\p{Zs}+)?|(?<!\p{Zs})\p{Zs}+(?=#\s|$)/gmu;
const BRACES = /^[ -]*(?:\w+: +)?[{[].*/gm;
const INNER_KEY = /[{,]\p{Zs}*\w+:\p{Zs}+|(?<=["'}\]])[,\p{Zs}]+|(?<=[,[])\p{Zs}+/gu;

/**
 * Decoded text as it is parsed. What is copied from a web page, or typed on a Chinese or Japanese keyboard, has other
 * spaces where YAML needs plain ones.
 */
export function plainYaml(decoded: string): string {
  const text = withUnixLineEnds(decoded);
  if (text.search(ODD_SPACE) === -1) return text;
  const plain = (layout: string): string => layout.replace(ODD_SPACE, ' ');
  return text.replace(LAYOUT, plain).replace(BRACES, (line) => line.replace(INNER_KEY, plain));
}

export function tooLarge(): DocumentProblem {
  return {
    kind: 'error',
    path: [],
    line: null,
    message: `The file is larger than ${LIMITS.max_yaml_bytes / MIB} MiB.`,
    fix: 'Move long text into files of its own.',
  };
}

/** Parses YAML however it was saved, leaving every scalar as the text that was typed. */
export function parseYaml(bytes: Buffer): ParsedYaml {
  const decoded = decodeText(bytes);
  const text = plainYaml(decoded.text);
  const problems: DocumentProblem[] = [];
  const fail = (line: number | null, message: string, fix: string): void => {
    if (!problems.some((known) => known.kind === 'error' && known.line === line))
      problems.push({ kind: 'error', path: [], line, message, fix });
  };
  if (decoded.guessed) {
    problems.push({
      kind: 'note',
      path: [],
      line: null,
      message: `The file is not UTF-8, and was read as ${decoded.guessed}.`,
      fix: 'Save it as UTF-8.',
    });
  }

  if (text.trimStart().startsWith('```')) {
    fail(1, 'The file is wrapped in a Markdown code block.', 'Remove the ``` lines.');
    return { text, problems };
  }

  const parsed = parseBounded(text, { schema: 'failsafe' });
  if ('excess' in parsed) {
    fail(parsed.line, `The file ${parsed.excess}.`, parsed.fix);
    return { text, problems };
  }
  const { document, lineAt } = parsed;
  const lineOf = (node: Node): number => lineAt(node.range?.[0] ?? 0);
  for (const error of document.errors.slice(0, 10)) {
    const line = lineAt(error.pos[0]);
    const { message, fix } = explain(error, text.split('\n', line).at(-1) ?? '');
    fail(line, message, fix);
  }
  if (document.errors.length > 0) return { text, problems };

  const anchors = new Map<string, Node>();
  const aliases = new Map<Alias, Node | undefined>();
  visit(document, {
    Node(_, node) {
      if (isAlias(node)) aliases.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  if (aliases.size > LIMITS.max_yaml_aliases) {
    fail(
      null,
      `The file has more than ${LIMITS.max_yaml_aliases} aliases.`,
      'Write the values out, or use a glob for many assets.',
    );
    return { text, problems };
  }
  // An anchor that nothing refers to, or a tag of one's own, was meant as text.
  const referred = new Set(aliases.values());
  const losesFirstWord = (node: Node): boolean =>
    (Boolean(node.anchor) && !referred.has(node)) || Boolean(node.tag?.startsWith('!'));
  return { text, problems, tree: { document, aliases, lineOf, losesFirstWord } };
}
