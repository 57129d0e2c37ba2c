import type { Receipt } from '../../../registry/ledger/entry.ts';
import type { Settings } from '../../../registry/schemas/settings.ts';
import type { SourceChange } from '../git/history.ts';

export type Ruling = { receipt: Receipt } | { held: string };

/** Decides whether a change was approved. `settings` are the last approved ones, never those that the change brings. */
export type Gate = (change: SourceChange, settings: Settings) => Promise<Ruling>;

export const reviewGate: Gate = async ({ commit, time }, settings) => {
  if (settings.review.gate === 'github') {
    return {
      held: 'The review gate is github, and this version cannot read reviews on GitHub. Nothing is released unreviewed.',
    };
  }
  const statement = 'This registry uses the local gate: whatever is committed counts as approved.';
  return { receipt: { gate: 'local', statement, commit, time, pull_request: null, approvers: [] } };
};
