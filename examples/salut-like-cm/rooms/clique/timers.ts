import type { Clock } from '../../scheduling/clock';

/** Milliseconds: fixed, or drawn afresh from a range so that nodes do not all speak at once. */
export type Delay = number | readonly [min: number, max: number];

/** How often a patient timer that is overdue looks whether the backlog has cleared. */
const RECONSIDER = 250;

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
    private readonly backlog: { readonly lag: number } = { lag: 0 },
  ) {}

  /** How long a packet waits before we read it. */
  get lag(): number {
    return this.backlog.lag;
  }

  now(): number {
    return this.clock.now();
  }

  /** True with this probability. */
  chance(probability: number): boolean {
    return this.random() < probability;
  }

  create(action: () => void): Timer {
    return this.createTimer(action, false);
  }

  /** For what may turn out needless, or can be said later in one packet: it waits longer while we are behind with reading. */
  createPatient(action: () => void): Timer {
    return this.createTimer(action, true);
  }

  /** Cancels every timer, and none starts again. */
  stop(): void {
    this.stopped = true;
    for (const timer of this.waiting) timer.cancel();
  }

  private createTimer(action: () => void, patient: boolean): Timer {
    let cancel: (() => void) | undefined;
    const expire = (dueAt: number, lags: number): void => {
      const more = dueAt + lags * this.lag - this.now();
      if (more >= 1) {
        cancel = this.clock.after(Math.min(more, RECONSIDER), () => expire(dueAt, lags));
      } else {
        timer.cancel();
        action();
      }
    };
    const timer: Timer = {
      get running() {
        return cancel !== undefined;
      },
      start: (delay) => {
        if (cancel || this.stopped) return;
        const wait = typeof delay === 'number' ? delay : delay[0] + this.random() * (delay[1] - delay[0]);
        this.waiting.add(timer);
        cancel = this.clock.after(wait, () => expire(this.now(), patient ? 1 + 2 * this.random() : 0));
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
}
