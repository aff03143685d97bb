import type { Awaitable } from '../core';

/**
 * Runs clients' requests one at a time, in order of arrival. What a request has to do depends on the state that the
 * one before it leaves: an Unblock that overtook its Block would find nothing to do, and the contact would stay blocked.
 */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();
  private readonly waiting = new Set<(reason: unknown) => void>();
  private readonly failAll = (event: Event): void => {
    for (const reject of this.waiting) reject((event.target as AbortSignal).reason);
  };

  /** When `signal` aborts, every request fails at once with its reason, and those that have not begun never do. */
  take<T>(signal: AbortSignal, request: () => Awaitable<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      // Adding the same listener again does nothing, so there is one however long the queue is.
      signal.addEventListener('abort', this.failAll, { once: true });
      this.waiting.add(reject);
      this.last = this.last
        .then(() => {
          signal.throwIfAborted();
          return request();
        })
        .then(resolve, reject)
        .finally(() => this.waiting.delete(reject));
    });
  }
}
