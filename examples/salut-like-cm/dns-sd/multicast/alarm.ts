import type { Clock } from '../../scheduling/clock';

/** A timer that can be set over and over, and is waiting for one moment at most. */
export class Alarm {
  private due = Infinity;
  private cancel?: () => void;

  constructor(
    private readonly clock: Clock,
    private readonly ring: () => void,
  ) {}

  /** Rings after `delay`, and no longer when it was going to. */
  set(delay: number): void {
    this.clear();
    this.due = this.clock.now() + delay;
    this.cancel = this.clock.after(delay, () => {
      this.clear();
      this.ring();
    });
  }

  /** Rings after `delay`, unless it is going to sooner. */
  setWithin(delay: number): void {
    if (this.clock.now() + delay < this.due) this.set(delay);
  }

  clear(): void {
    this.cancel?.();
    this.cancel = undefined;
    this.due = Infinity;
  }
}

/** The delays of Multicast DNS are random so that hosts do not all speak at once. */
export function randomIn([least, most]: readonly [number, number]): number {
  return least + Math.random() * (most - least);
}
