import { type Alias, isAlias, LineCounter, type Node, parseDocument, visit, type YAMLError } from 'yaml';
import { LIMITS, MIB } from '../limits.ts';
import { decodeText } from '../text/encodings.ts';
import { withUnixLineEnds } from '../text/lines.ts';
import type { DocumentProblem } from './document.ts';

export interface ParsedYaml {
  text: string;
  /** Absent when the text is not YAML. */
  tree?: {
    root: unknown;
    aliases: Map<Alias, Node | undefined>;
    lineOf(node: Node): number;
    losesFirstWord(node: Node): boolean;
  };
  problems: DocumentProblem[];
}

const QUOTE_IT = 'Put the whole value in double quotes.';

function explain(error: YAMLError): { message: string; fix: string } {
  switch (error.code) {
    case 'BLOCK_AS_IMPLICIT_KEY':
      return {
        message: 'YAML reads a colon followed by a space as the start of another key.',
        fix: `${QUOTE_IT} If it is meant as a key, check its indentation.`,
      };
    case 'RESOURCE_EXHAUSTION':
      return { message: 'Values are nested too deeply here.', fix: 'Check the brackets and the indentation.' };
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

/** Text copied from a web page has no-break spaces where YAML needs real ones: in the indentation, and after a key. */
function withPlainSpaces(text: string): string {
  return text.replace(/^[ \u00a0-]*(?:\w+:[ \u00a0]+)?/gm, (start) => start.replaceAll('\u00a0', ' '));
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
  const text = withPlainSpaces(withUnixLineEnds(decoded.text));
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

  const lineCounter = new LineCounter();
  // The library's own check for repeated keys takes quadratic time; the schema walk makes it instead.
  const document = parseDocument(text, { schema: 'failsafe', uniqueKeys: false, prettyErrors: false, lineCounter });
  const lineOf = (node: Node): number => lineCounter.linePos(node.range?.[0] ?? 0).line;
  for (const error of document.errors.slice(0, 10)) {
    const { message, fix } = explain(error);
    fail(lineCounter.linePos(error.pos[0]).line, message, fix);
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
  return { text, problems, tree: { root: document.contents, aliases, lineOf, losesFirstWord } };
}
