/** What Room2 and Subject2 give for a time that is not known. */
const UNKNOWN = 2n ** 63n - 1n;

/** A date that the network gave may be no date at all, which counts as unknown too. */
export function timestampOf(date: Date | undefined): bigint {
  return date && !Number.isNaN(date.getTime()) ? BigInt(Math.floor(date.getTime() / 1000)) : UNKNOWN;
}
