import { guarded, isPromise } from '../../bus/errors';
import { Logger, messageOf } from '../../log/logger';
import { onLastWords } from './last-words';

const log = new Logger('client');

interface Entry {
  /** Absent for as long as there is nothing to deliver. */
  deliver?: () => void;
}

/** Keeps events in the order of the wire while the contacts and proxies that they mention are prepared side by side. */
export class EventQueue {
  private tail: Promise<void> = Promise.resolve();
  private readonly waiting = new Set<Entry>();

  /** @param alive - A proxy's signal. The queue is flushed just before that ends, and delivers nothing afterwards. */
  constructor(private readonly alive: AbortSignal) {
    onLastWords(alive, () => this.flush());
  }

  /** Delivers a value once it is ready and every earlier one is out. One that fails, or misses the end, is skipped. */
  push<T>(ready: PromiseLike<T> | T, deliver: (value: T) => void): void {
    if (!isPromise(ready)) return this.hold([], () => deliver(ready));
    const entry: Entry = {};
    const settled = ready.then(
      (value) => (entry.deliver = () => deliver(value)),
      (error: unknown) => log.debug(`an event is skipped: ${messageOf(error)}`),
    );
    this.add(entry, [settled]);
  }

  /** As `push`, for an event that is better after `work` but whole without it: neither a failure nor the end loses it. */
  hold(work: readonly PromiseLike<unknown>[], deliver: () => void): void {
    this.add({ deliver }, work);
  }

  /** Resolves when everything pushed so far is out. */
  drained(): Promise<void> {
    return this.tail;
  }

  /** Delivers what it can at once, and drops the rest. */
  flush(): void {
    for (const entry of this.waiting) this.release(entry);
  }

  private add(entry: Entry, work: readonly PromiseLike<unknown>[]): void {
    this.waiting.add(entry);
    this.tail = Promise.allSettled([...work, this.tail]).then(() => this.release(entry));
  }

  private release(entry: Entry): void {
    if (!this.waiting.delete(entry) || this.alive.aborted) return;
    if (entry.deliver) guarded('delivering an event', entry.deliver);
  }
}
