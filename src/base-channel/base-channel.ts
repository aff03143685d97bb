import { onRejection, TelepathyError, toDBusError } from '../bus/errors';
import { Implementation, type Awaitable, type Served } from '../bus/implementation';
import type { ExportedObject } from '../bus/object-tree';
import type { Handle } from '../handles/handle-repository';
import { Lifetime, onAbort, untilAborted } from '../lifetime/lifetime';
import { Channel } from '../spec/generated/channel';
import { ChannelInterfaceDestroyable } from '../spec/generated/channel-interface-destroyable';
import type { HandleType } from '../spec/generated/connection';
import type { Variant, VariantMap } from '../spec/variant';
import type { ChannelConnection } from './channel-connection';
import type { ChannelMixin, CloseCause } from './channel-mixin';
import type { ChannelRequest } from './channel-request';
import * as hook from './hook';
import * as internal from './internal';
import { legacyChannelMethods } from './legacy';
import { addInterfaces, askEach, attach, notifyEach } from './mixin';

/** How long `closing` may keep Destroy waiting. */
const DESTROY_TIMEOUT = 3000;

/** @internal Where a connection keeps its channels. */
export interface ChannelRegistry {
  /** A number that no other channel of the connection has. */
  nextNumber(): number;
  /** Puts the channel on the bus and tells clients of it. */
  add(channel: BaseChannel, implementations: Iterable<Served>): ExportedObject;
  /** Tells the connection's mixins of a channel that has been added, and knows it. */
  shown(channel: BaseChannel): void;
  /** Tells clients that the channel has gone. */
  remove(channel: BaseChannel): void;
}

/** A run of a channel's `closing` hook. */
interface Farewell {
  /** Settles when the channel has closed, reopened or refused. */
  readonly outcome: Promise<void>;
  /** Aborts when nobody waits for the hook any longer. */
  readonly patience: Lifetime;
  destroying: boolean;
}

/** What a ChannelManager gives a channel's constructor. Pass it on to `super` as it is. */
export interface ChannelInit {
  readonly connection: ChannelConnection;
  readonly type: string;
  readonly targetHandleType: HandleType;
  readonly targetHandle: Handle;
  readonly initiatorHandle: Handle;
  readonly request?: ChannelRequest;
  /** @internal */
  readonly registry: ChannelRegistry;
  /** @internal The manager makes it, so that it can end it should a constructor throw. */
  readonly lifetime: Lifetime;
}

/**
 * A chat, a room or a transfer. Subclasses `use` mixins for the channel's type and its other interfaces.
 *
 * Clients see a channel only once it is announced. Until then it emits nothing: they read its state when it appears.
 *
 * @typeParam C - The class of the connection, for channels that need more of it than `ChannelConnection`.
 */
export class BaseChannel<C extends ChannelConnection = ChannelConnection> {
  readonly connection: C;
  readonly type: string;
  readonly targetHandleType: HandleType;
  /** Zero for a channel with no target. */
  readonly targetHandle: Handle;
  readonly targetId: string;
  /** What a client asked for. Undefined for a channel that the other side opened. */
  readonly request: ChannelRequest | undefined;

  readonly #registry: ChannelRegistry;
  readonly #lifetime: Lifetime;
  readonly #mixins: ChannelMixin[] = [];
  readonly #served = new Map<string, Served>();
  #origin: { readonly requested: boolean; readonly initiator: Handle };
  #path?: string;
  #exported?: ExportedObject;
  #shown?: Lifetime;
  #farewell?: Farewell;

  readonly #dbus: Implementation<typeof Channel> = new Implementation(Channel, {
    ...legacyChannelMethods(this),
    Close: () => this.close(),
    ChannelType: () => this.type,
    Interfaces: () => this.interfaces,
    TargetHandleType: () => this.targetHandleType,
    TargetHandle: () => this.targetHandle,
    TargetID: () => this.targetId,
    Requested: () => this.requested,
    InitiatorHandle: () => this.initiatorHandle,
    InitiatorID: () => (this.initiatorHandle ? this.connection.contactHandles.inspect(this.initiatorHandle) : ''),
  });

  constructor(init: ChannelInit) {
    this.connection = init.connection as C;
    this.type = init.type;
    this.targetHandleType = init.targetHandleType;
    this.targetHandle = init.targetHandle;
    this.targetId = init.targetHandle ? init.connection.handles(init.targetHandleType).inspect(init.targetHandle) : '';
    this.request = init.request;
    this.#registry = init.registry;
    this.#lifetime = init.lifetime;
    this.#origin = { requested: init.request !== undefined, initiator: init.initiatorHandle };

    const destroyable = new Implementation(ChannelInterfaceDestroyable, { Destroy: () => this.destroy() });
    for (const each of [this.#dbus, destroyable]) this.#served.set(each.descriptor.name, each);
  }

  /** Aborts when the channel has closed for good, or its connection has disconnected. Reopening does not abort it. */
  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  get objectPath(): string {
    return (this.#path ??= `${this.connection.objectPath}/${this.pathSuffix()}`);
  }

  /** A client asked for the channel, and it has not been reopened since. */
  get requested(): boolean {
    return this.#origin.requested;
  }

  get initiatorHandle(): Handle {
    return this.#origin.initiator;
  }

  /** The user's handle in this channel. It is the connection's, unless a group has given them another. */
  get selfHandle(): Handle {
    return this.#mixins.map((mixin) => mixin[hook.selfHandle]?.()).find(Boolean) ?? this.connection.selfHandle;
  }

  /** The interfaces besides Channel and the channel's type. */
  get interfaces(): string[] {
    return [...this.#served.keys()].filter((name) => name !== Channel.name && name !== this.type);
  }

  /** @internal */
  get [internal.immutableProperties](): VariantMap {
    const properties: Record<string, Variant> = {};
    for (const [name, value] of Object.entries(this.#dbus.getAll())) properties[`${Channel.name}.${name}`] = value;
    for (const mixin of this.#mixins) for (const [name, get] of mixin[internal.immutable]) properties[name] = get();
    return properties;
  }

  /**
   * Closes the channel, as a client's Close does: runs `closing`, then emits Closed. A channel with unread messages
   * is reopened instead. Safe to repeat. Override it to call `reopen` where Close must not end the conversation.
   */
  close(): Promise<void> {
    return this.#finish('close');
  }

  /**
   * Closes the channel and discards its unread messages. It waits for `closing` for at most 3 seconds. A message that
   * arrives meanwhile is not discarded: it is announced in a channel anew. Safe to repeat.
   */
  destroy(): Promise<void> {
    return this.#finish('destroy');
  }

  /**
   * Emits Closed, then announces the channel again as an incoming one, so that a client is found to handle it.
   * Unread messages are marked as rescued.
   *
   * @param initiator - By default the sender of an unread message, or nobody.
   */
  reopen(initiator?: Handle): void {
    // Passed as a listener, this method gets an event's arguments, which name nobody.
    const given = typeof initiator === 'number' ? initiator : undefined;
    if (given !== undefined && given !== 0) this.connection.contactHandles.check([given]);
    const sender = this.#rescue(false);
    this.#reopenAs(given ?? sender ?? 0);
  }

  /** Adds a mixin's interfaces and immutable properties. Call it while the channel is constructed. */
  protected use<M extends ChannelMixin>(mixin: M): M {
    if (this.#exported) throw new Error("a channel's interfaces cannot change once it is announced");
    addInterfaces(this.#served, mixin, this.signal);
    this.#mixins.push(mixin);
    onRejection(attach(mixin, this), (error) => this[internal.end](toDBusError(error, 'attaching a mixin')));
    return mixin;
  }

  /** What follows the connection's path in the channel's own. It must differ from every other open channel's. */
  protected pathSuffix(): string {
    return `${this.type.replace(/.*\./, '')}${this.#registry.nextNumber()}`;
  }

  /**
   * Called once on a channel that a client asked for, before it is announced. The request waits for it.
   * Throw a TelepathyError to fail the request and discard the channel.
   */
  protected opening?(): Awaitable<void>;

  /**
   * Called when the channel is about to close, to take leave of the other side. Closed waits for it.
   * Throw a TelepathyError to refuse a Close; Destroy goes ahead regardless, and waits for 3 seconds at most. It is not
   * called at disconnection, by `endChannel`, nor for a Close that finds unread messages. If some arrive while it runs,
   * the channel reopens and it is called again later.
   */
  protected closing?(): Awaitable<void>;

  /** @internal */
  get [internal.isAnnounced](): boolean {
    return this.#exported !== undefined;
  }

  /** @internal While the channel is announced: a signal that aborts just after its next Closed. */
  get [internal.announcement](): AbortSignal | undefined {
    return this.#exported && (this.#shown ??= new Lifetime()).signal;
  }

  /** @internal Settles when the close in progress, if there is one, is over. */
  get [internal.closeInProgress](): Promise<void> | undefined {
    return this.#farewell?.outcome;
  }

  /** @internal */
  get [internal.mixins](): readonly ChannelMixin[] {
    return this.#mixins;
  }

  /** @internal */
  async [internal.open](): Promise<void> {
    await this.opening?.();
  }

  /** @internal A channel that does not serve its own type must never reach a client. */
  [internal.checkType](): void {
    if (!this.#served.has(this.type)) throw new Error(`${this.constructor.name} uses no mixin for ${this.type}`);
  }

  /** @internal */
  [internal.announce](): void {
    if (this.#exported || this.signal.aborted) return;
    this[internal.checkType]();
    this.#exported = this.#registry.add(this, this.#served.values());
    this.#registry.shown(this);
  }

  /** @internal Its request has failed. Messages that came meanwhile still reach the user. */
  [internal.abandon](reason: Error): void {
    this.#reopenOrEnd(false, reason);
  }

  /** @internal Its target is wanted for a new channel. If it is being destroyed, it does not wait for its hook. */
  [internal.makeWay](): void {
    if (this.#farewell?.destroying) this.#reopenOrEnd(true);
  }

  /** @internal */
  [internal.endedRemotely](): void {
    if (this.signal.aborted) return;
    if (!this.#farewell) notifyEach(this.#mixins, (mixin) => mixin[hook.closing]?.('remote'));
    this.#reopenOrEnd(this.#farewell?.destroying ?? false);
  }

  /** @internal Closes at once, with no hook. */
  [internal.end](reason: Error = new TelepathyError('Cancelled', 'the channel has been closed')): void {
    this.#endFarewell();
    this.#withdraw();
    this.#lifetime.abort(reason);
  }

  #finish(cause: Exclude<CloseCause, 'remote'>): Promise<void> {
    if (this.signal.aborted) return Promise.resolve();
    const destroying = cause === 'destroy';
    if (!this.#farewell) {
      notifyEach(this.#mixins, (mixin) => mixin[hook.closing]?.(cause));
      const sender = destroying ? undefined : this.#rescue(false);
      if (sender !== undefined) return Promise.resolve(this.#reopenAs(sender));
      if (!this.closing) return Promise.resolve(this[internal.end]());
    }
    const farewell = (this.#farewell ??= this.#takeLeave());
    if (destroying && !farewell.destroying) {
      farewell.destroying = true;
      notifyEach(this.#mixins, (mixin) => mixin[hook.discard]?.());
      const timer = setTimeout(() => this.#reopenOrEnd(true), DESTROY_TIMEOUT);
      onAbort(farewell.patience.signal, () => clearTimeout(timer));
    }
    return farewell.outcome;
  }

  #takeLeave(): Farewell {
    const patience = new Lifetime(this.signal);
    const isAwaited = (): boolean => !patience.signal.aborted;
    // The hook starts a microtask later, so that it finds the farewell under way if it closes the channel again.
    const refusal = Promise.resolve()
      .then(() => (isAwaited() ? this.closing?.() : undefined))
      .then(
        () => undefined,
        (thrown: unknown) => toDBusError(thrown, `closing ${this.objectPath}`),
      );
    const outcome = untilAborted(refusal, patience.signal).then(
      (error) => {
        if (!isAwaited()) return;
        if (!error || farewell.destroying) return this.#reopenOrEnd(farewell.destroying);
        this.#endFarewell();
        throw error;
      },
      () => undefined,
    );
    const farewell: Farewell = { outcome, patience, destroying: false };
    return farewell;
  }

  #endFarewell(): void {
    this.#farewell?.patience.abort();
    this.#farewell = undefined;
  }

  #reopenOrEnd(destroying: boolean, reason?: Error): void {
    this.#endFarewell();
    const sender = this.#rescue(destroying);
    if (sender === undefined) this[internal.end](reason);
    else this.#reopenAs(sender);
  }

  #rescue(destroying: boolean): Handle | undefined {
    const asked = this.#mixins.filter((mixin) => !destroying || mixin[hook.discard]);
    return askEach(asked, (mixin) => {
      const sender = mixin[hook.rescue]?.();
      if (sender) this.connection.contactHandles.check([sender]);
      return sender;
    });
  }

  #reopenAs(initiator: Handle): void {
    this.#withdraw();
    this.#origin = { requested: false, initiator };
    this[internal.announce]();
  }

  #withdraw(): void {
    if (!this.#exported) return;
    this.#dbus.emit('Closed');
    this.#exported.remove();
    this.#exported = undefined;
    this.#registry.remove(this);
    this.#shown?.abort();
    this.#shown = undefined;
  }
}
