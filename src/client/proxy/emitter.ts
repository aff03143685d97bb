import { guarded } from '../../bus/errors';
import { Lifetime, onAbort } from '../../lifetime/lifetime';

export interface Cancellable {
  readonly signal?: AbortSignal;
}

type Source<Events> = Emitter & { readonly eventTypes: Events };
type Args<Events, Name extends keyof Events> = Extract<Events[Name], unknown[]>;

/**
 * Typed events. Unlike with Node's EventEmitter, a subscription ends by a signal, a failing listener is logged and
 * stops nothing, and a subclass adds events by redeclaring `eventTypes`.
 */
export abstract class Emitter {
  /** Each event's arguments, by name. It exists for the compiler alone. */
  declare readonly eventTypes: object;
  /** Aborts when the object is dead, with the reason. No event follows. */
  abstract readonly signal: AbortSignal;

  readonly #listeners = new Map<PropertyKey, Set<(args: unknown[]) => unknown>>();

  /** Listens until `signal` aborts or the object dies. */
  on<Events, Name extends keyof Events>(
    this: Source<Events>,
    event: Name,
    listener: (...args: Args<Events, Name>) => unknown,
    { signal }: Cancellable = {},
  ): void {
    const listeners = this.#listeners.get(event) ?? new Set();
    const entry = (args: unknown[]): unknown => listener(...(args as Args<Events, Name>));
    this.#listeners.set(event, listeners.add(entry));
    onAbort(this.scope(signal).signal, () => listeners.delete(entry));
  }

  /** The arguments of the next such event. Rejects with the reason if `signal` aborts or the object dies first. */
  once<Events, Name extends keyof Events>(
    this: Source<Events>,
    event: Name,
    options: Cancellable = {},
  ): Promise<Args<Events, Name>> {
    const wait = this.scope(options.signal);
    return new Promise((resolve, reject) => {
      this.on<Events, Name>(event, (...args) => (resolve(args), wait.abort()), wait);
      onAbort(wait.signal, () => reject(wait.signal.reason as Error));
    });
  }

  protected emit<Events, Name extends keyof Events>(
    this: Source<Events>,
    event: Name,
    ...args: Args<Events, Name>
  ): void {
    const listeners = this.#listeners.get(event);
    for (const listener of [...(listeners ?? [])]) {
      if (listeners?.has(listener)) guarded(`a listener for '${String(event)}'`, () => listener(args));
    }
  }

  /** A lifetime that ends with this object or with `signal`, and then lets go of both. */
  protected scope(signal: AbortSignal | undefined): Lifetime {
    const scope = new Lifetime(this.signal);
    const detach = onAbort(signal, () => scope.abort(signal?.reason));
    onAbort(scope.signal, detach);
    return scope;
  }
}
