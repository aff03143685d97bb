import type { Trial } from './trial';

/** What a rule saw that it should not have, a line at a time. */
export type Breaches = AsyncIterable<string>;

/** What the user may allow: sending messages, and changing the account or the room. */
export type Permission = 'send' | 'change';

/** One demand of the spec, or of a client. */
export interface Rule {
  /** Scripts match on it, so it never changes. */
  readonly id: string;
  /** What must hold, in one sentence. */
  readonly text: string;
  /** The flag without which it is skipped, because others would see what it does. */
  readonly needs?: Permission;
  /** Set where a client asks for more than the spec does. A breach is then advice, and no violation. */
  readonly advisory?: boolean;
  /**
   * Yields one line for each breach that it sees. It throws `Skip` when it cannot judge. Any other error, such as a
   * call that fails or gets no reply, is a breach too.
   */
  check(trial: Trial): Breaches;
}

/** The rule does not apply to this connection manager. */
export class Skip extends Error {
  override readonly name: string = 'Skip';
}

/** The rule does apply, but what it needs could not be had, so the check as a whole is incomplete. */
export class Blocked extends Skip {
  override readonly name = 'Blocked';
}
