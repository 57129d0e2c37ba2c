import {
  Composer,
  CST,
  type Document,
  type DocumentOptions,
  Lexer,
  LineCounter,
  type ParseOptions,
  Parser,
  type SchemaOptions,
  YAMLParseError,
} from 'yaml';
import { LIMITS } from '../limits.ts';
import { formatNumber } from '../phrases.ts';

/** `excess` continues a sentence that names the text. */
type BoundedYaml =
  { document: Document.Parsed; lineAt(offset: number): number } | { excess: string; fix: string; line: number };

const LAYOUT_TOKENS = new Set(['space', 'newline', 'comment']);

/**
 * The library's `parseDocument`, which stops as soon as the text passes a limit. Left to itself it takes a gigabyte for
 * a megabyte of brackets, and where it runs out of stack Node may abort.
 */
export function parseBounded(text: string, options: ParseOptions & DocumentOptions & SchemaOptions = {}): BoundedYaml {
  const lines = new LineCounter();
  lines.addNewLine(0);
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  const parser = new Parser(lines.addNewLine);
  const tokens: CST.Token[] = [];
  const counts = new Map<string, number>();
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    // The stack also holds the document, and the scalar that is being read.
    if (parser.stack.length > LIMITS.max_yaml_depth + 2)
      return {
        excess: `is nested too deeply: the limit is ${LIMITS.max_yaml_depth} levels`,
        fix: 'Check the brackets and the indentation.',
        line: lineAt(parser.offset),
      };
    const type = CST.tokenType(lexeme);
    if (type === null || LAYOUT_TOKENS.has(type)) continue;
    const count = (counts.get(type) ?? 0) + 1;
    counts.set(type, count);
    // A value has at most one mark of each kind, and with its key two scalars.
    if (count > LIMITS.max_yaml_values * (type.endsWith('scalar') ? 2 : 1))
      return {
        excess: `holds more than ${formatNumber(LIMITS.max_yaml_values)} values`,
        fix: 'Shorten its lists.',
        line: lineAt(parser.offset),
      };
  }
  // One token that has no place is enough to report, and each costs an Error.
  const stray = tokens.findIndex(({ type }) => type === 'error');
  const read = stray === -1 ? [...tokens, ...parser.end()] : tokens.slice(0, stray + 1);
  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({ uniqueKeys: false, logLevel: 'error', ...options });
  const [document, second] = composer.compose(read, true, text.length);
  if (!document) throw new Error('The composer was asked for a document, and gave none.');
  if (second)
    document.errors.push(new YAMLParseError([second.range[0], second.range[1]], 'MULTIPLE_DOCS', 'A second document'));
  return { document, lineAt };
}
