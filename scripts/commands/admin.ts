import type { Invocation, Outcome } from '../command.ts';
import { operate } from '../market/operate.ts';

export function run(invocation: Invocation): Promise<Outcome> {
  return operate('admin', invocation);
}
