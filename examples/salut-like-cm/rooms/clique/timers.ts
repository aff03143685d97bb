import type { Clock } from '../../scheduling/clock';

/** Milliseconds: fixed, or drawn afresh from a range so that nodes do not all speak at once. */
export type Delay = number | readonly [min: number, max: number];

/** One action that is either waiting or not. */
export interface Timer {
  readonly running: boolean;
  /** Leaves a running timer as it is. */
  start(delay: Delay): void;
  restart(delay: Delay): void;
  cancel(): void;
}

/** Owns timers, so that they all end together. */
export class Timers {
  private readonly waiting = new Set<Timer>();
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly random: () => number,
  ) {}

  now(): number {
    return this.clock.now();
  }

  create(action: () => void): Timer {
    let cancel: (() => void) | undefined;
    const timer: Timer = {
      get running() {
        return cancel !== undefined;
      },
      start: (delay) => {
        if (cancel || this.stopped) return;
        const wait = typeof delay === 'number' ? delay : delay[0] + this.random() * (delay[1] - delay[0]);
        this.waiting.add(timer);
        cancel = this.clock.after(wait, () => {
          timer.cancel();
          action();
        });
      },
      restart(delay) {
        timer.cancel();
        timer.start(delay);
      },
      cancel: () => {
        cancel?.();
        cancel = undefined;
        this.waiting.delete(timer);
      },
    };
    return timer;
  }

  /** Cancels every timer, and none starts again. */
  stop(): void {
    this.stopped = true;
    for (const timer of this.waiting) timer.cancel();
  }
}
