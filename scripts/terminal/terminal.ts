import picocolors from 'picocolors';
import type { PacketryError } from '../../registry/base/errors.ts';
import { singleLine } from '../../registry/base/phrases.ts';
import type { Prompts } from './prompts.ts';

/** Work that ends sooner than this shows no progress at all. */
const QUIET_MS = 1000;
const REDRAW_MS = { terminal: 100, log: 3000 };

/** Results go to standard output, and everything else to standard error. */
export class Terminal {
  readonly colors = picocolors.createColors(Boolean(process.stdout.isTTY) && !process.env.NO_COLOR);
  readonly width = Math.max(60, Math.min(process.stdout.columns || 100, 120));
  readonly wantsJson: boolean;
  #nextProgress = Date.now() + QUIET_MS;
  #progressShown = false;

  constructor(wantsJson: boolean) {
    this.wantsJson = wantsJson;
    // `packetry inspect big.csv | head` closes the pipe, which is no failure.
    process.stdout.on('error', () => {});
  }

  /** `undefined` unless there is a person to ask. */
  async prompts(): Promise<Prompts | undefined> {
    this.#clearProgress();
    return process.stdin.isTTY && process.stderr.isTTY && !this.wantsJson
      ? (await import('./prompts.ts')).PROMPTS
      : undefined;
  }

  /** One line that is redrawn on a terminal, and an occasional line in a log. */
  progress(describe: () => string): void {
    if (Date.now() < this.#nextProgress) return;
    const { isTTY, columns } = process.stderr;
    this.#nextProgress = Date.now() + (isTTY ? REDRAW_MS.terminal : REDRAW_MS.log);
    const line = `… ${singleLine(describe())}`;
    process.stderr.write(isTTY ? `\r\x1b[K${line.slice(0, (columns || 80) - 1)}` : `${line}\n`);
    this.#progressShown = Boolean(isTTY);
  }

  /** The command's result, which is already safe to show. */
  print(text: string): void {
    this.#clearProgress();
    process.stdout.write(`${text}\n`);
  }

  /** Text that is already safe to show. */
  log(text: string): void {
    this.#clearProgress();
    process.stderr.write(`${text}\n`);
  }

  logError({ message, fix }: PacketryError): void {
    const [first = '', ...details] = message.split('\n').map(singleLine);
    const { red, bold, cyan } = this.colors;
    this.log(
      [
        `${red(bold('Error:'))} ${first}`,
        ...details.map((line) => `  - ${line}`),
        `${cyan('Fix:')} ${singleLine(fix)}`,
      ].join('\n'),
    );
  }

  #clearProgress(): void {
    if (this.#progressShown) process.stderr.write('\r\x1b[K');
    this.#progressShown = false;
  }
}
