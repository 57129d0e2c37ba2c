import type { ErrorCode, NextAction } from '../../../registry/base/errors.ts';

/** Functions of the server that a task may call. Their arguments and results are copied. */
export type Calls = Record<string, (...args: never[]) => Promise<unknown>>;

/** What a task does, in its own process. Its input and its output are copied too. */
export type Work<Input, Output, Server extends Calls> = (input: Input, server: Server) => Promise<Output>;

/** A PacketryError as plain data, since a copied error keeps only its message and its stack. */
interface Refusal {
  code: ErrorCode;
  message: string;
  fix: string;
  details: Record<string, unknown>;
  nextActions: NextAction[];
}

/** How a run ended. */
export type Ending<Output> =
  | { kind: 'output'; output: Output; memoryBytes: number }
  | { kind: 'refusal'; refusal: Refusal }
  | { kind: 'fault'; error: Error };

export type Call = { kind: 'call'; id: number; name: string; args: never[] };

export type ToServer<Output> = Call | Ending<Output>;
export type ToTask<Input> = { kind: 'run'; input: Input } | { kind: 'result'; id: number; result: unknown };
