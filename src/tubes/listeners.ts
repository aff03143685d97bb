import { checkField, guarded, shape, type Awaitable } from '../core';

/** Those who follow one kind of event. One that throws is logged, and the others are still told. */
export class Listeners<Event> {
  readonly #listeners = new Set<(event: Event) => Awaitable<void>>();

  /** @param what - What a listener was doing, for the log. */
  constructor(private readonly what: string) {}

  /** The returned function removes it. */
  add(listener: (event: Event) => Awaitable<void>): () => void {
    checkField('listener', listener, shape.callback);
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  tell(event: Event): void {
    for (const listener of [...this.#listeners]) guarded(this.what, () => listener(event));
  }
}
