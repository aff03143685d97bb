import type { CausalDelivery } from './causal-delivery';
import { SEND_WINDOW } from './limits';
import type { Outbox } from './outbox';
import type { Roster } from './roster';
import { distance } from './sequence';
import type { Timer, Timers } from './timers';

/** 800 packets a second, in bursts that a socket's default buffer takes with ease. */
const BURST = 8;
const PAUSE = 10;
/** A receiver that lacked a packet would have asked for it within this time. */
const PRESUMED_RECEIVED = 3000;

/**
 * Sends the outbox no faster than the receivers can follow.
 *
 * Clique itself has no flow control. Peers that acknowledge promptly are taken at their word. Salut may say nothing for
 * minutes, so it is presumed to have a packet once nobody has asked for that packet for a while.
 */
export class Pacer {
  /** When each fragment on its way was last sent or asked for, oldest first. */
  private readonly inFlight = new Map<number, number>();
  private readonly timer: Timer;

  constructor(
    private readonly outbox: Outbox,
    private readonly delivery: CausalDelivery,
    private readonly roster: Roster,
    private readonly timers: Timers,
  ) {
    this.timer = timers.create(() => this.sendBurst());
    this.wake();
  }

  wake(): void {
    if (!this.outbox.empty) this.timer.start(0);
  }

  heardRequest(sequence: number): void {
    if (this.inFlight.has(sequence)) this.inFlight.set(sequence, this.timers.now());
  }

  private sendBurst(): void {
    for (let count = 0; count < BURST && this.windowIsOpen(); count++) {
      const vector = this.outbox.inMidMessage ? new Map<number, number>() : this.delivery.dependencies();
      const fragment = this.outbox.take(vector.size);
      if (!fragment) return;
      this.inFlight.set(this.delivery.send(fragment, vector).sequence, this.timers.now());
      this.delivery.announce();
    }
    this.timer.start(PAUSE);
  }

  private windowIsOpen(): boolean {
    const members = this.roster.having('member');
    for (const [sequence, touched] of this.inFlight) {
      const recent = this.timers.now() - touched < PRESUMED_RECEIVED;
      const awaited = members.some(
        ({ acknowledged, prompt }) =>
          (recent || prompt) && (acknowledged === undefined || distance(acknowledged, sequence) >= 0),
      );
      if (awaited) return distance(sequence, this.delivery.sequence) < SEND_WINDOW;
      this.inFlight.delete(sequence);
    }
    return true;
  }
}
