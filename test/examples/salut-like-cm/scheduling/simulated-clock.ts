import type { Clock } from '../../../../examples/salut-like-cm/scheduling/clock';

interface Timer {
  readonly due: number;
  fire(): void;
}

/** A clock that moves only when told to. Timers due at the same moment run in the order they were set. */
export class SimulatedClock implements Clock {
  private time = 0;
  private readonly timers: Timer[] = [];

  /** How many timers are waiting: 0 once everything has been cleaned up. */
  get pending() {
    return this.timers.length;
  }

  now() {
    return this.time;
  }

  after(delay: number, action: () => void, signal?: AbortSignal) {
    if (signal?.aborted) return () => undefined;
    const timer = {
      due: this.time + Math.max(delay, 0),
      fire() {
        cancel();
        action();
      },
    };
    const cancel = () => {
      const index = this.timers.indexOf(
        timer,
        this.countWhile((due) => due < timer.due),
      );
      if (index >= 0) this.timers.splice(index, 1);
      signal?.removeEventListener('abort', cancel);
    };
    this.timers.splice(
      this.countWhile((due) => due <= timer.due),
      0,
      timer,
    );
    signal?.addEventListener('abort', cancel);
    return cancel;
  }

  /** Moves time on, running each timer at its moment, those set on the way included. */
  advance(milliseconds: number) {
    const end = this.time + milliseconds;
    while (this.fireNext(end));
    this.time = end;
  }

  /** Like `advance`, but lets promise callbacks run before the first timer and after each. */
  async advanceAsync(milliseconds: number) {
    const end = this.time + milliseconds;
    do await new Promise((resolve) => setImmediate(resolve));
    while (this.fireNext(end));
    this.time = end;
  }

  /** How many of the timers, which are in order, pass the test. */
  private countWhile(early: (due: number) => boolean) {
    let [low, high] = [0, this.timers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (early(this.timers[middle].due)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private fireNext(end: number) {
    const timer = this.timers[0];
    if (!timer || timer.due > end) return false;
    this.time = timer.due;
    timer.fire();
    return true;
  }
}
