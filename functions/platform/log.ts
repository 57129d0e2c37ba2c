import { messageOf, PacketryError } from '../../registry/base/errors.ts';

/** One line of the structured log. No field may hold a token, password, signed link or request body. */
interface LogEntry {
  level: 'info' | 'error';
  event: string;
  [field: string]: string | number | undefined;
}

export type Log = (entry: LogEntry) => void;

/** A log that writes a line of JSON for each entry. */
export function jsonLog(write: (line: string) => void): Log {
  return (entry) => write(JSON.stringify({ time: new Date().toISOString(), ...entry }));
}

/** For a busy server: one write for all the lines of a turn of the event loop. */
export function inBatches(write: (lines: string) => void): (line: string) => void {
  const waiting: string[] = [];
  const flush = (): void => {
    if (waiting.length > 0) write(waiting.splice(0).join('\n'));
  };
  process.once('exit', flush);
  return (line) => {
    if (waiting.push(line) === 1) setImmediate(flush);
  };
}

/** A failed query's own message lists its values, so only its cause is told. */
export function describeFault(error: unknown): string {
  if (error instanceof PacketryError) return `${error.message} ${error.fix}`;
  if (error instanceof AggregateError) return describeFault(error.errors[0]);
  if (error instanceof Error && 'params' in error) return describeFault(error.cause);
  return `${messageOf(error).replace(/\.$/, '')}.`;
}

/** Logs a failure, without any values that it may carry. */
export function logFault(log: Log, event: string, error: unknown, fields: Record<string, string> = {}): void {
  log({ level: 'error', event, ...fields, message: describeFault(error) });
}
