/** When the user acted, on the window system's clock. It lets a handler decide whether to take the focus. */
export type UserActionTime = bigint | number | 'now';

/** The spec's value for "the current time". */
const NOW = 2n ** 63n - 1n;

/** Zero says that no user acted. */
export function toTimestamp(time: UserActionTime = 0): bigint {
  return time === 'now' ? NOW : BigInt(time);
}
