import { guarded } from '../bus/errors';
import { Logger, messageOf } from '../log/logger';

const log = new Logger('client');

/** Keeps events in the order of the wire while the contacts and proxies that they mention are prepared side by side. */
export class EventQueue {
  private tail: Promise<void> = Promise.resolve();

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

  /** Resolves when everything pushed so far is out. */
  drained(): Promise<void> {
    return this.tail;
  }
}
