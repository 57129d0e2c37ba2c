import type { PacketryError } from '../../registry/base/errors.ts';
import type { Terminal } from './terminal.ts';

export interface Invocation {
  args: string[];
  /** As the argument parser gives them. Each command parses its own. */
  options: Record<string, unknown>;
  env: NodeJS.ProcessEnv;
  cwd: string;
  terminal: Terminal;
}

export interface Outcome {
  /** For `--json`. */
  data: unknown;
  /** For people. */
  text: string;
  /** Set when the command did its work, and the result is a failure. */
  error?: PacketryError | undefined;
}

/** What each file in `commands/` exports. */
export interface CommandModule {
  run(invocation: Invocation): Promise<Outcome>;
}
