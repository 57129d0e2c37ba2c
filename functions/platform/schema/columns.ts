/** The options of every timestamp column. */
export const moment = { withTimezone: true } as const;
