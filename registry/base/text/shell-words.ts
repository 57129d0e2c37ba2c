export interface Program {
  command: string;
  args?: string[] | undefined;
  env?: Record<string, string> | undefined;
}

/** Quoted, if need be, so that a POSIX shell takes it as one word of text. */
export function shellWord(word: string): string {
  return /^[\w./:@=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** How a program would be started from a shell, for people to read. */
export function commandLine({ command, args = [], env = {} }: Program): string {
  const settings = Object.entries(env).map(([name, value]) => `${shellWord(name)}=${shellWord(value)}`);
  return [...settings, ...[command, ...args].map(shellWord)].join(' ');
}
