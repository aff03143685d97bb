import { TelepathyError, toDBusError } from '../bus/errors';
import { Implementation, type Awaitable, type Served } from '../bus/implementation';
import type { ExportedObject } from '../bus/object-tree';
import type { Handle } from '../handles/handle-repository';
import { Lifetime } from '../lifetime/lifetime';
import { Channel } from '../spec/generated/channel';
import { ChannelInterfaceDestroyable } from '../spec/generated/channel-interface-destroyable';
import type { HandleType } from '../spec/generated/connection';
import type { Variant, VariantMap } from '../spec/variant';
import type { ChannelConnection } from './channel-connection';
import type { ChannelMixin } from './channel-mixin';
import type { ChannelRequest } from './channel-request';
import * as internal from './internal';
import { legacyChannelMethods } from './legacy';
import { addInterfaces } from './mixin';

/** @internal Where a connection keeps its channels. */
export interface ChannelRegistry {
  /** A number that no other channel of the connection has. */
  nextNumber(): number;
  /** Puts the channel on the bus and tells clients of it. */
  add(channel: BaseChannel, implementations: Iterable<Served>): ExportedObject;
  /** Tells clients that the channel has gone. */
  remove(channel: BaseChannel): void;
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
  #ending?: Promise<void>;
  #discardUnread = false;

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
    return this.#mixins.map((mixin) => mixin[internal.selfHandle]?.()).find(Boolean) ?? this.connection.selfHandle;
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
    return this.#finish();
  }

  /** Closes the channel for good, unread messages or not. Safe to repeat. */
  destroy(): Promise<void> {
    this.#discardUnread = true;
    return this.#finish();
  }

  /**
   * Emits Closed, then announces the channel again as an incoming one, so that a client is found to handle it.
   * Unread messages are marked as rescued, and the sender of one becomes the initiator.
   */
  reopen(): void {
    this.#reopenAs(this.#rescue() ?? 0);
  }

  /** Adds a mixin's interfaces and immutable properties. Call it while the channel is constructed. */
  protected use<M extends ChannelMixin>(mixin: M): M {
    if (this.#exported) throw new Error("a channel's interfaces cannot change once it is announced");
    addInterfaces(this.#served, mixin);
    this.#mixins.push(mixin);
    mixin[internal.attach](this);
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
   * Throw a TelepathyError to refuse a Close; Destroy goes ahead regardless. It is not called at disconnection, nor for
   * a Close that finds unread messages. If some arrive while it runs, the channel reopens and it is called again later.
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
    return this.#ending;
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
  }

  /** @internal Its request has failed. Messages that came meanwhile still reach the user. */
  [internal.abandon](reason: Error): void {
    if (!this.#reopenForUnread()) this[internal.end](reason);
  }

  /** @internal */
  [internal.notifyRenamed](from: Handle, to: Handle): void {
    for (const mixin of this.#mixins) mixin[internal.renamed]?.(from, to);
  }

  /** @internal */
  [internal.notifyRequested](request: ChannelRequest): void {
    for (const mixin of this.#mixins) mixin[internal.requested]?.(request);
  }

  /** @internal Closes at once, with no hook. */
  [internal.end](reason: Error = new TelepathyError('Cancelled', 'the channel has been closed')): void {
    this.#withdraw();
    this.#lifetime.abort(reason);
  }

  #finish(): Promise<void> {
    if (this.signal.aborted) return Promise.resolve();
    if (this.#ending) return this.#ending;
    for (const mixin of this.#mixins) mixin[internal.closing]?.();
    if (this.#reopenForUnread()) return Promise.resolve();
    if (!this.closing) return Promise.resolve(this[internal.end]());
    // The hook starts a microtask later, so that it finds `ending` set if it closes the channel again.
    return (this.#ending = Promise.resolve().then(() => this.#takeLeave()));
  }

  async #takeLeave(): Promise<void> {
    try {
      if (!this.signal.aborted) await this.closing?.();
      if (!this.#reopenForUnread()) this[internal.end]();
    } catch (thrown) {
      const error = toDBusError(thrown, `closing ${this.objectPath}`);
      if (!this.#discardUnread && !this.signal.aborted) throw error;
    } finally {
      this.#ending = undefined;
      if (this.#discardUnread) this[internal.end]();
    }
  }

  #reopenForUnread(): boolean {
    const sender = this.#discardUnread ? undefined : this.#rescue();
    if (sender !== undefined) this.#reopenAs(sender);
    return sender !== undefined;
  }

  #rescue(): Handle | undefined {
    return this.#mixins.map((mixin) => mixin[internal.rescue]?.()).find((sender) => sender !== undefined);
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
