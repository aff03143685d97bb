import { checkField, shape } from '../core';

/** What Room2 and Subject2 give for a time that is not known. */
export const UNKNOWN_TIME = 2n ** 63n - 1n;

/** An invalid Date, which is what a bad one from the network parses to, counts as unknown too. */
export function timestampOf(field: string, date: Date | undefined): bigint {
  if (date) checkField(field, date, shape.anyDate);
  return date && !Number.isNaN(date.getTime()) ? BigInt(Math.floor(date.getTime() / 1000)) : UNKNOWN_TIME;
}
