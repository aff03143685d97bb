import { TelepathyError } from '../../bus/errors';
import { isBusName, isObjectPath } from '../../bus/names';
import type { CallOptions } from '../../bus/pending-calls';
import { RemoteObject } from '../../bus/remote-object';
import { Introspectable, Peer, Properties } from '../../bus/standard-interfaces';
import { Lifetime, onAbort } from '../../lifetime/lifetime';
import { Logger, messageOf } from '../../log/logger';
import type {
  Descriptor,
  MethodArgs,
  MethodName,
  MethodResult,
  PropertyName,
  PropertyValues,
  SignalArgs,
  SignalName,
} from '../../spec/descriptor';
import type { ClientFactory } from '../client-factory';
import { Emitter, type Cancellable } from './emitter';
import type { Feature } from './feature';
import { FeatureSet } from './feature-set';
import * as internal from './internal';
import { InvalidatedError } from './invalidated-error';
import { onLastWords, sayLastWords } from './last-words';

const log = new Logger('client');

const STANDARD_INTERFACES = [Properties.name, Introspectable.name, Peer.name];

export interface ProxyInit {
  readonly factory: ClientFactory;
  readonly busName: string;
  readonly objectPath: string;
  /** The proxy dies with this signal, for its reason. By default that is the factory's. */
  readonly owner?: AbortSignal;
  /** The object outlives the process that serves it, because the bus starts another on demand. */
  readonly activatable?: boolean;
}

export interface ProxyEvents {
  /** The last event. */
  invalidated: [reason: Error];
}

/** An object in another program. It is open to subclassing: override `prepareCore`, and declare features. */
export class Proxy extends Emitter {
  /** What the proxy cannot work without. It is prepared before any other feature, and its failure invalidates. */
  static readonly core: Feature<Proxy> = { name: 'core', prepare: (proxy) => proxy.prepareCore?.() };

  declare readonly eventTypes: ProxyEvents;
  readonly factory: ClientFactory;
  readonly busName: string;
  readonly objectPath: string;
  /** Milliseconds that a call waits unless it says otherwise. Undefined means 25 seconds. */
  timeout: number | undefined;

  readonly #lifetime = new Lifetime();
  /** Aborts at invalidation, with the reason. */
  readonly signal: AbortSignal = this.#lifetime.signal;
  readonly #features = new FeatureSet(this.signal, (feature, signal) => this.#runFeature(feature, signal));
  readonly #remote: RemoteObject;
  #knownInterfaces?: ReadonlySet<string>;
  /** Set while the last events are delivered, a moment before `#reason`. */
  #ending?: Error;
  #reason?: Error;
  /** @internal */
  readonly [internal.addedInterfaces] = new Set<string>();

  constructor({ factory, busName, objectPath, owner = factory.signal, activatable }: ProxyInit) {
    super();
    if (!isBusName(busName)) throw new TypeError(`'${busName}' is not a valid bus name`);
    if (!isObjectPath(objectPath)) throw new TypeError(`'${objectPath}' is not a valid object path`);
    this.factory = factory;
    this.busName = busName;
    this.objectPath = objectPath;
    this.timeout = factory.timeout;
    this.#remote = new RemoteObject(factory.bus, busName, objectPath);
    const detach = onAbort(owner, () => this.invalidate(owner.reason as Error));
    onAbort(this.signal, detach);
    const leave = onLastWords(owner, () => sayLastWords(this.signal));
    onAbort(this.signal, leave);
    if (!activatable) this.#dieWithNameOwner();
  }

  /** Why the proxy is dead, or undefined while it lives. */
  get invalidated(): Error | undefined {
    return this.#reason;
  }

  /** The names of the object's interfaces, as far as they are known. */
  get interfaces(): string[] {
    return [...new Set([...(this.#knownInterfaces ?? []), ...this[internal.addedInterfaces]])];
  }

  hasInterface(which: Descriptor | string): boolean {
    const name = typeof which === 'string' ? which : which.name;
    if (this.#knownInterfaces?.has(name) || this[internal.addedInterfaces].has(name)) return true;
    return STANDARD_INTERFACES.some((standard) => standard === name);
  }

  /** The code that awaits the result runs before any later signal is delivered. */
  call<D extends Descriptor, M extends MethodName<D>>(
    descriptor: D,
    member: M,
    args: MethodArgs<D, M>,
    options?: CallOptions,
  ): Promise<MethodResult<D, M>> {
    return this.#ask(descriptor, options, (scoped) => this.#remote.call(descriptor, member, args, scoped));
  }

  get<D extends Descriptor, P extends PropertyName<D>>(
    descriptor: D,
    name: P,
    options?: CallOptions,
  ): Promise<PropertyValues<D>[P]> {
    return this.#ask(descriptor, options, (scoped) => this.#remote.get(descriptor, name, scoped));
  }

  /** A property that the object lacks, or gives with the wrong type, is left out. */
  getAll<D extends Descriptor>(descriptor: D, options?: CallOptions): Promise<Partial<PropertyValues<D>>> {
    return this.#ask(descriptor, options, (scoped) => this.#remote.getAll(descriptor, scoped));
  }

  set<D extends Descriptor, P extends PropertyName<D>>(
    descriptor: D,
    name: P,
    value: PropertyValues<D>[P],
    options?: CallOptions,
  ): Promise<void> {
    return this.#ask(descriptor, options, (scoped) => this.#remote.set(descriptor, name, value, scoped));
  }

  /** Listens to a D-Bus signal until `signal` aborts or the proxy dies. No emission that a later call causes is missed. */
  subscribe<D extends Descriptor, S extends SignalName<D>>(
    descriptor: D,
    member: S,
    listener: (...args: SignalArgs<D, S>) => unknown,
    { signal }: Cancellable = {},
  ): void {
    this.#checkInterface(descriptor);
    this.#remote.subscribe(descriptor, member, listener, this.scope(signal));
  }

  /** Prepares core, then those of `features` that can be: ask `isPrepared`. Rejects only if the proxy dies. */
  async prepare(...features: Feature<this>[]): Promise<this> {
    await this.require();
    const attempt = (feature: Feature<this>): Promise<void> =>
      this.#features
        .prepare(feature)
        .catch((error: unknown) => log.debug(`${this.objectPath} has no ${feature.name}: ${messageOf(error)}`));
    await Promise.all(features.map(attempt));
    this.signal.throwIfAborted();
    return this;
  }

  /** As `prepare`, but rejects with the reason why a feature failed. */
  async require(...features: Feature<this>[]): Promise<this> {
    await this.#features.prepare(Proxy.core).catch((error: unknown) => this.invalidate(error as Error));
    this.signal.throwIfAborted();
    await Promise.all(features.map((feature) => this.#features.prepare(feature)));
    return this;
  }

  /** Nothing is prepared on a dead proxy. */
  isPrepared(feature: Feature<this> = Proxy.core): boolean {
    return !this.#reason && this.#features.has(feature);
  }

  /**
   * Ends the proxy, not the remote object. Only the first call counts. Calls that wait and later ones reject with
   * `reason`, and every subscription and match rule goes. Events that are still held come first, unless the proxy is
   * merely released.
   */
  invalidate(reason: Error = new InvalidatedError('Released', `${this.objectPath} was released`)): void {
    if (this.#ending) return;
    this.#ending = reason;
    if (!(reason instanceof InvalidatedError && reason.code === 'Released')) sayLastWords(this.signal);
    this.#reason = reason;
    this.emit('invalidated', reason);
    this.#lifetime.abort(reason);
  }

  /** Fetches what the proxy cannot work without, and calls `setInterfaces`. Called once. A throw invalidates. */
  protected prepareCore?(): Promise<void>;

  /** Holds back a feature other than core until the object can serve it. Called before its interfaces are checked. */
  protected readyForFeatures?(feature?: Feature<never>): Promise<void>;

  /** @internal For last words: a feature that the end has cut short gives what it has. */
  protected [internal.markPrepared](feature: Feature<this>): void {
    this.#features.add(feature);
  }

  /** From now on, using any other interface is an error that needs no round trip. */
  protected setInterfaces(names: Iterable<string>): void {
    this.#knownInterfaces = new Set(names);
  }

  /**
   * Calls a method that ends the object. Its reply comes after the signal that invalidates the proxy, and is still
   * waited for. A proxy that is dead, or dies meanwhile, makes it succeed.
   */
  protected async callToEnd<D extends Descriptor, M extends MethodName<D>>(
    descriptor: D,
    member: M,
    args: MethodArgs<D, M>,
    { signal, timeout = this.timeout }: CallOptions = {},
  ): Promise<void> {
    if (this.#ending) return;
    this.#checkInterface(descriptor);
    try {
      await this.#remote.call(descriptor, member, args, { signal, timeout });
    } catch (error) {
      if (!this.signal.aborted) throw error;
    }
  }

  #checkInterface(descriptor: Descriptor): void {
    if (this.#knownInterfaces && !this.hasInterface(descriptor)) {
      throw new TelepathyError('NotImplemented', `${this.objectPath} does not have the interface ${descriptor.name}`);
    }
  }

  async #ask<T>(
    descriptor: Descriptor,
    { signal, timeout = this.timeout }: CallOptions = {},
    send: (options: CallOptions) => Promise<T>,
  ): Promise<T> {
    if (this.#ending) throw this.#ending;
    this.#checkInterface(descriptor);
    const scope = signal && this.scope(signal);
    try {
      return await send({ signal: scope?.signal ?? this.signal, timeout });
    } finally {
      scope?.abort();
    }
  }

  async #runFeature(feature: Feature<never>, signal: AbortSignal): Promise<void> {
    if (feature !== Proxy.core) await this.readyForFeatures?.(feature);
    for (const descriptor of feature.interfaces ?? []) this.#checkInterface(descriptor);
    await (feature as Feature<this>).prepare(this, signal);
  }

  #dieWithNameOwner(): void {
    let first: string | undefined;
    const check = (owner: string): void => {
      first ??= owner;
      if (owner !== '' && owner === first) return;
      this.invalidate(new InvalidatedError('NameOwnerLost', `${this.busName} has left the bus`));
    };
    this.factory.bus.watchName(this.busName, check, this.signal);
  }
}

/** Lets a proxy use interfaces that its object has but does not list. Call it in a subclass's constructor, or later. */
export function addInterfaces(proxy: Proxy, ...interfaces: (Descriptor | string)[]): void {
  for (const each of interfaces) proxy[internal.addedInterfaces].add(typeof each === 'string' ? each : each.name);
}
