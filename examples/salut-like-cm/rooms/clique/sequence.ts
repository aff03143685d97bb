/** Sequence numbers wrap at 2^32. */
export function advance(sequence: number, steps = 1): number {
  return (sequence + steps) >>> 0;
}

/** How many steps lead from one sequence number to another: negative if `to` is the earlier. */
export function distance(from: number, to: number): number {
  return (to - from) | 0;
}

export function later(one: number, other: number): number {
  return distance(one, other) > 0 ? other : one;
}
