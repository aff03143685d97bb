import type { User } from './user';

/** What a daemon holds: bytes of heap and of compiled code, and open descriptors. */
export interface Reading {
  readonly heap: number;
  readonly code: number;
  readonly descriptors: number;
}

/** One kind of work. It must end with as many channels and streams open as it began with. */
export interface Phase {
  readonly what: string;
  readonly count: number;
  readonly warmUp: number;
  /** The bytes that it may keep by design. */
  readonly keeps?: number;
  work(count: number): Promise<void>;
}

/** The user whose daemon is measured, and what they go through. */
export interface Trial {
  readonly user: User;
  readonly phases: readonly Phase[];
}

/** Turns one round of work into a phase's. */
export function repeat(round: (index: number) => Promise<unknown>): Phase['work'] {
  return async (count) => {
    for (let index = 0; index < count; index++) await round(index);
  };
}

/** Splits a phase's work into rounds of at most `size` numbered texts. */
export function inBatches(size: number, round: (texts: string[]) => Promise<unknown>): Phase['work'] {
  return async (count) => {
    for (let done = 0; done < count; done += size) {
      await round(Array.from({ length: Math.min(size, count - done) }, (_, index) => `number ${done + index}`));
    }
  };
}
