import { guarded } from '../bus/errors';
import { Implementation, type Awaitable, type Handlers, type Served } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor } from '../spec/descriptor';
import * as hook from './hook';
import * as internal from './internal';

/** What the mixins of channels, connections and managers share: interfaces to serve, and a host that is known later. */
export abstract class Mixin<Host> {
  /** @internal */
  readonly [internal.implementations]: Served[] = [];
  #attachedTo?: Host;

  /** @internal Returns what `attached` does, which may be a promise. */
  [internal.attach](host: Host): unknown {
    if (this.#attachedTo) throw new Error(`this ${this.constructor.name} is already in use`);
    this.#attachedTo = host;
    return this.attached?.();
  }

  /**
   * Called on the mixins of a connection and of its channels when a contact, perhaps the user, has another identifier,
   * after the connection has told clients. A throw is logged.
   */
  [hook.renamed]?(from: Handle, to: Handle): Awaitable<void>;

  /**
   * Called once, when the mixin is given to its host: from `use`, while the host is still being constructed. A throw
   * ends the host, and so does a rejection, though nothing waits for the promise.
   */
  protected attached?(): void;

  /** @internal */
  get [internal.host](): Host {
    if (!this.#attachedTo) throw new Error(`pass this ${this.constructor.name} to use() first`);
    return this.#attachedTo;
  }

  /**
   * Serves an interface on the host. Call it while the mixin is constructed; the result emits its signals. A call that
   * still waits for its handler when the host ends is answered with an error.
   */
  protected implement<D extends Descriptor>(descriptor: D, handlers: Handlers<D>): Implementation<D> {
    const implementation = new Implementation(descriptor, handlers);
    this[internal.implementations].push(implementation);
    return implementation;
  }
}

/**
 * Adds a mixin's interfaces to those of its host, which can serve each interface only once, and returns them.
 *
 * @param signal - Aborts when the host ends.
 */
export function addInterfaces<Host>(served: Map<string, Served>, mixin: Mixin<Host>, signal: AbortSignal): Served[] {
  const implementations = mixin[internal.implementations];
  const taken = implementations.find(({ descriptor }) => served.has(descriptor.name));
  if (taken) throw new Error(`${taken.descriptor.name} is already implemented`);
  for (const implementation of implementations) {
    implementation.owner = signal;
    served.set(implementation.descriptor.name, implementation);
  }
  return implementations;
}

/** Gives a mixin its host. The result may be a promise, and if that rejects, the host must end. */
export function attach<Host>(mixin: Mixin<Host>, host: Host): unknown {
  return mixin[internal.attach](host);
}

export function hostOf<Host>(mixin: Mixin<Host>): Host {
  return mixin[internal.host];
}

/** Runs a hook of each mixin. One that fails is logged, and keeps nothing from the others. */
export function notifyEach<M extends object>(mixins: Iterable<M>, notify: (mixin: M) => unknown): void {
  for (const mixin of mixins) guarded(`a hook of ${mixin.constructor.name}`, () => notify(mixin));
}

/** The first answer that a mixin gives. One that throws is logged, and counts as giving none. */
export function askEach<M extends object, T>(mixins: Iterable<M>, ask: (mixin: M) => T | undefined): T | undefined {
  let answer: T | undefined;
  notifyEach(mixins, (mixin) => {
    const given = ask(mixin);
    answer ??= given;
  });
  return answer;
}
