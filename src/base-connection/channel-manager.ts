import type { BaseChannel, ChannelInit, ChannelRegistry } from '../base-channel/base-channel';
import type { ChannelConnection } from '../base-channel/channel-connection';
import type { ChannelRequest } from '../base-channel/channel-request';
import * as internal from '../base-channel/internal';
import type { Requestable } from '../base-channel/requestable';
import { guarded } from '../bus/errors';
import type { Awaitable } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import { Lifetime, onAbort } from '../lifetime/lifetime';
import { ChannelType } from '../spec/channel-type';
import { HandleType } from '../spec/generated/connection';
import { ChannelMatcher } from './channel-matcher';
import { ChannelOffer } from './channel-offer';

export interface ChannelManagerOptions<C extends BaseChannel> {
  /** The channel type's interface name: see `ChannelType`. */
  readonly type: string;
  readonly target: HandleType;
  /** The class of the channels. Without one, clients cannot request them, and only `add` makes them. */
  readonly channel?: new (init: ChannelInit) => C;
  /** The properties that a request may carry besides its type and target. Any other gets NotImplemented. */
  readonly allow?: readonly Requestable[];
  /** There is at most one channel for each target. By default that holds for Text channels that have a target. */
  readonly unique?: boolean;
}

/** Who a channel that the other side opens is with. */
export interface IncomingChannel {
  /** Zero by default, for channels with no target. */
  readonly target?: Handle;
  /** By default the target if that is a contact, and otherwise nobody. */
  readonly initiator?: Handle;
}

interface Owner {
  readonly connection: ChannelConnection;
  readonly registry: ChannelRegistry;
}

/** @internal */
export type StatusHook = 'connecting' | 'connected' | 'closeAll' | 'disconnected';

/**
 * Makes and keeps a connection's channels of one type and one kind of target. Give it to the connection's `manage`.
 * Subclass it to decide on requests yourself, or to follow the connection's status. A throw from a status hook is logged,
 * and changes nothing.
 */
export class ChannelManager<C extends BaseChannel = BaseChannel> implements Iterable<C> {
  /** @internal */
  readonly [internal.offer]: ChannelOffer | undefined;
  /** @internal Present if the manager is `unique`. */
  readonly [internal.unique]: ChannelMatcher | undefined;
  readonly #channels = new Set<C>();
  readonly #byTarget = new Map<Handle, Set<C>>();
  #owner?: Owner;

  constructor(readonly options: ChannelManagerOptions<C>) {
    const {
      type,
      target,
      channel,
      allow = [],
      unique = target !== HandleType.None && type === ChannelType.Text,
    } = options;
    this[internal.offer] = channel && new ChannelOffer(type, target, allow);
    this[internal.unique] = unique ? new ChannelMatcher(allow) : undefined;
  }

  /** The open channels, those that are still opening included. */
  [Symbol.iterator](): Iterator<C> {
    return this.#channels.values();
  }

  /**
   * The one channel for a target, if it is open. Only a `unique` manager has such a thing. Where matched properties tell
   * a target's channels apart, it is the oldest of them.
   */
  get(target: Handle): C | undefined {
    const [oldest] = this.#byTarget.get(target) ?? [];
    return oldest;
  }

  /** As `get`, by the target's identifier. It makes no handle, so it suits identifiers from the network. */
  lookUp(id: string): C | undefined {
    const target = this.connection.handles(this.options.target).lookUp(id);
    return target === undefined ? undefined : this.get(target);
  }

  /** The channel for a target, opened and announced now if there is none: call it when a message arrives. */
  ensure(target: Handle, initiator?: Handle): C {
    this.get(target)?.[internal.makeWay]();
    return this.get(target) ?? this.add({ target, initiator });
  }

  /**
   * Opens and announces a channel on behalf of the other side. After disconnection the result is already closed.
   *
   * @param build - Constructs the channel, when it needs more arguments or some state before clients see it.
   */
  add<Built extends C = C>({ target = 0, initiator }: IncomingChannel, build?: (init: ChannelInit) => Built): Built {
    for (const channel of this.#byTarget.get(target) ?? []) channel[internal.makeWay]();
    const others = [...(this.#byTarget.get(target) ?? [])];
    const matcher = this[internal.unique];
    const taken = (): Error => new Error(`there is already a channel for the handle ${target}`);
    if (others.length > 0 && !matcher?.tellsApart) throw taken();
    initiator ??= this.options.target === HandleType.Contact ? target : 0;
    const channel = this.#build(target, initiator, undefined, build);
    try {
      if (others.some((other) => matcher?.areTwins(channel, other))) throw taken();
      channel[internal.announce]();
    } catch (error) {
      channel[internal.end]();
      throw error;
    }
    return channel;
  }

  /** The connection that manages this, as its channels' class declares it. */
  protected get connection(): C['connection'] {
    return this.#attached.connection;
  }

  /**
   * Decides on a request for this manager's type and target, whose properties are all allowed and well typed.
   * Return a channel from `create`, or one that exists; undefined, to pass it to the next manager; or a promise of any of
   * these, to queue it. Throw a TelepathyError to fail it. While a `unique` manager's request is queued, others for the
   * same channel share its outcome and do not come here.
   */
  protected request(request: ChannelRequest): Awaitable<C> | undefined {
    return this.create(request);
  }

  /** A channel for a request: the target's own if it has one, else a new one. The framework announces it. */
  protected create(request: ChannelRequest, build?: (init: ChannelInit) => C): C {
    return (
      this[internal.find](request) ?? this.#build(request.targetHandle, this.connection.selfHandle, request, build)
    );
  }

  /** Called when a client has asked to connect, before the connection's own `connect`. */
  protected connecting?(): void;

  /** Called right after clients are told that the connection is up. */
  protected connected?(): void;

  /** Called once at disconnection, while the channels still exist. The framework then closes those that are left. */
  protected closeAll?(): void;

  /** Called once, right after clients are told that the connection is down. */
  protected disconnected?(): void;

  /** @internal */
  [internal.attach](connection: ChannelConnection, registry: ChannelRegistry): void {
    if (this.#owner) throw new Error('this ChannelManager is already in use');
    this.#owner = { connection, registry };
  }

  /** @internal The open channel that a request means. */
  [internal.find](request: ChannelRequest): C | undefined {
    const matcher = this[internal.unique];
    if (!matcher?.narrows(request)) return this.get(request.targetHandle);
    return [...(this.#byTarget.get(request.targetHandle) ?? [])].find((channel) => matcher.fits(request, channel));
  }

  /** @internal */
  [internal.notify](hook: StatusHook): void {
    guarded(`${this.constructor.name}.${hook}`, () => this[hook]?.());
  }

  /** @internal */
  [internal.decide](request: ChannelRequest): Awaitable<C | undefined> {
    return this.request(request);
  }

  get #attached(): Owner {
    if (!this.#owner) throw new Error('pass this ChannelManager to manage() first');
    return this.#owner;
  }

  #build<Built extends C>(
    targetHandle: Handle,
    initiatorHandle: Handle,
    request: ChannelRequest | undefined,
    build: ((init: ChannelInit) => Built) | undefined,
  ): Built {
    const { type, target: targetHandleType, channel: Class } = this.options;
    const lifetime = new Lifetime();
    const init = { ...this.#attached, type, targetHandleType, targetHandle, initiatorHandle, request, lifetime };
    let channel: Built | undefined;
    try {
      channel = build ? build(init) : Class && (new Class(init) as Built);
    } finally {
      if (!channel) lifetime.abort();
    }
    if (!channel) throw new Error('this ChannelManager has no channel class, so it needs a function to build one');

    this.#channels.add(channel);
    const namesakes = this.#byTarget.get(targetHandle) ?? new Set<C>();
    if (this[internal.unique]) this.#byTarget.set(targetHandle, namesakes.add(channel));
    onAbort(channel.signal, () => {
      this.#channels.delete(channel);
      if (namesakes.delete(channel) && namesakes.size === 0) this.#byTarget.delete(targetHandle);
    });
    const { signal } = this.connection;
    if (signal.aborted) channel[internal.end](signal.reason as Error);
    return channel;
  }
}
