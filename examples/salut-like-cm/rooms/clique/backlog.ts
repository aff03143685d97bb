import type { Clock } from '../../scheduling/clock';

const REMEMBERED = 32;
const LONGEST = 5000;

/**
 * How far behind the group we are. What we send comes back to us behind all that we have yet to read, so the time that
 * it takes is how long an answer would wait too. Asking again any sooner would only lengthen everyone's queue.
 */
export class Backlog {
  /** In milliseconds. */
  lag = 0;
  private readonly away: { readonly datagram: Buffer; readonly at: number }[] = [];

  constructor(private readonly clock: Clock) {}

  sent(datagram: Buffer): void {
    if (this.away.length === REMEMBERED) this.away.shift();
    this.away.push({ datagram, at: this.clock.now() });
  }

  received(datagram: Buffer): void {
    const index = this.away.findLastIndex((each) => each.datagram.equals(datagram));
    // Those that were sent before it are lost.
    const echo = this.away.splice(0, index + 1).at(-1);
    if (echo) this.lag = Math.min(this.clock.now() - echo.at, LONGEST);
  }
}
