import { guarded } from '../../bus/errors';
import { Logger, messageOf } from '../../log/logger';

const log = new Logger('client');

/** Keeps events in the order of the wire while the contacts and proxies that they mention are prepared side by side. */
export class EventQueue {
  private tail: Promise<void> = Promise.resolve();
  private readonly held = new Set<() => void>();

  /** @param alive - Nothing is delivered once it has aborted. */
  constructor(private readonly alive: AbortSignal) {}

  /** Delivers a value once it is ready and every earlier one is out. One that fails is skipped. */
  push<T>(ready: PromiseLike<T> | T, deliver: (value: T) => void): void {
    this.tail = Promise.allSettled([ready, this.tail]).then(([outcome]) => {
      if (this.alive.aborted) return;
      if (outcome.status === 'fulfilled') guarded('delivering an event', () => deliver(outcome.value));
      else log.debug(`an event is skipped: ${messageOf(outcome.reason)}`);
    });
  }

  /** As `push`, for an event that is better after `work` but whole without it: neither a failure nor `flush` loses it. */
  hold(work: readonly PromiseLike<unknown>[], deliver: () => void): void {
    const release = (): void => {
      if (this.held.delete(release)) deliver();
    };
    this.held.add(release);
    this.push(Promise.allSettled(work), release);
  }

  /** Delivers what is held, now and in order. For the moment before the end. */
  flush(): void {
    for (const release of this.held) if (!this.alive.aborted) guarded('delivering an event', release);
  }

  /** Resolves when everything pushed so far is out. */
  drained(): Promise<void> {
    return this.tail;
  }
}
