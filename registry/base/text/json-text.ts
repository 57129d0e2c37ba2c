import { type ParseOptions, visit } from 'jsonc-parser';
import { LIMITS } from '../limits.ts';

interface JsonFault {
  kind: 'syntax' | 'depth' | 'repeat';
  line: number;
  /** It continues a sentence that names the file. */
  fault: string;
  fix: string;
}

export const TOO_DEEP = `is nested more than ${LIMITS.max_json_depth} deep`;

class Found extends Error {
  readonly fault: JsonFault;

  constructor(kind: JsonFault['kind'], linesBefore: number, fault: string, fix: string) {
    super(fault);
    this.fault = { kind, line: linesBefore + 1, fault: `${fault} on line ${linesBefore + 1}`, fix };
  }
}

/**
 * The first thing that keeps a small JSON file from being read. It is looked for before the file is parsed, since
 * `JSON.parse` names no line, lets a repeated key hide the first, and builds values too deep to be written again.
 */
export function findJsonFault(
  text: string,
  { uniqueKeys = false, ...syntax }: ParseOptions & { uniqueKeys?: boolean } = {},
): JsonFault | undefined {
  const open: (Set<string> | undefined)[] = [];
  const begin = (_offset: number, _length: number, line: number): void => {
    if (open.push(undefined) > LIMITS.max_json_depth) throw new Found('depth', line, TOO_DEEP, 'Check the brackets.');
  };
  const end = (): void => void open.pop();
  try {
    visit(
      text,
      {
        onObjectBegin: begin,
        onArrayBegin: begin,
        onObjectEnd: end,
        onArrayEnd: end,
        onObjectProperty(key, _offset, _length, line) {
          if (!uniqueKeys) return;
          const keys = open.at(-1) ?? new Set();
          if (keys.has(key)) throw new Found('repeat', line, 'has a key for the second time', 'Keep one of them.');
          open[open.length - 1] = keys.add(key);
        },
        onError(_code, _offset, _length, line) {
          const fix = 'Use straight double quotes, plain spaces, no comments, and no comma after the last item.';
          throw new Found('syntax', line, 'is not valid JSON', fix);
        },
      },
      { disallowComments: true, ...syntax },
    );
  } catch (error) {
    if (error instanceof Found) return error.fault;
    throw error;
  }
  return undefined;
}
