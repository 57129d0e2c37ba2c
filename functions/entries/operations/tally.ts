import { logFault } from '../../platform/log.ts';
import type { Market } from '../../platform/services.ts';

export interface Tally {
  failures: number;
}

/** For `.catch`: one item's failure is logged and counted, and stops no other. */
export function counted(market: Market, tally: Tally, event: string, id: string): (error: unknown) => void {
  return (error) => {
    tally.failures++;
    logFault(market.log, event, error, { id });
  };
}
