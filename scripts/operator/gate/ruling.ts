import type { Receipt } from '../../../registry/formats/stored/entry.ts';

/** Why a change is held, which decides what can end the hold. */
export type HoldCause =
  /** Nothing but a later change can mend it. */
  | 'fault'
  /** Its staged files are missing. */
  | 'staging'
  /** It may yet pass review. */
  | 'gate'
  /** GitHub could not say whether it has. */
  | 'outage';

/** The gate's answer: the receipt that lets a change into the ledger, or the reason to hold it. */
export type Ruling = { receipt: Receipt } | { held: string; cause?: HoldCause };
