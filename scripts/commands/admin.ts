import { operate } from '../operator/hosting/operate.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';

export function run(invocation: Invocation): Promise<Outcome> {
  return operate('admin', invocation);
}
