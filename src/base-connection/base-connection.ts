import type { BaseChannel } from '../base-channel/base-channel';
import type { ChannelConnection } from '../base-channel/channel-connection';
import type { ChannelRequest } from '../base-channel/channel-request';
import * as hook from '../base-channel/hook';
import * as internal from '../base-channel/internal';
import { addInterfaces, attach, notifyEach } from '../base-channel/mixin';
import type { Bus } from '../bus/bus';
import { guarded, onRejection, TelepathyError, type DBusError } from '../bus/errors';
import { Implementation, type Awaitable, type Served } from '../bus/implementation';
import { pathOfName } from '../bus/names';
import type { ExportedObject } from '../bus/object-tree';
import { HandleRepository, type Handle } from '../handles/handle-repository';
import { Lifetime } from '../lifetime/lifetime';
import { Logger } from '../log/logger';
import { Connection, ConnectionStatus, ConnectionStatusReason, HandleType } from '../spec/generated/connection';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';
import type { VariantMap } from '../spec/variant';
import type { ChannelManager } from './channel-manager';
import { ClientInterests } from './client-interests';
import { errorDetailsOf, statusReasonOf, toConnectionError } from './connection-error';
import type { ConnectionMixin } from './connection-mixin';
import { Contacts } from './contacts';
import { emitLegacyNewChannel, legacyConnectionMethods } from './legacy';
import type { ParameterValues, TypedParameters } from './parameter-values';
import { Requests } from './requests';

const log = new Logger('telepathy');

/** How long `shutDown` may keep the bus name, and a client's Disconnect, waiting. */
const SHUT_DOWN_TIMEOUT = 3000;

/** What the framework gives a connection's constructor. Pass it on to `super` as it is. */
export interface ConnectionInit {
  readonly busName: string;
  /** @internal */
  readonly protocol: { readonly name: string; normalizeContact(id: string): string };
  /** @internal */
  readonly parameters: object;
  /** @internal */
  readonly givenParameters: ReadonlySet<string>;
}

export interface ConnectResult {
  /** The user's own identifier. */
  readonly selfId: string;
}

/**
 * One account's connection. A subclass implements `connect`, `manage`s channel managers and `use`s mixins.
 *
 * Its constructor must only declare: open nothing and start nothing before `connect`. To learn what to advertise for
 * the protocol, the framework constructs one whose parameters have their defaults or are empty, and never connects it.
 *
 * @typeParam S - The type of the protocol's parameter specs.
 */
export abstract class BaseConnection<S extends TypedParameters = TypedParameters> implements ChannelConnection {
  readonly busName: string;
  readonly objectPath: string;
  readonly parameters: ParameterValues<S>;
  /** The names of the parameters that the client gave, as opposed to those that took their default. */
  readonly givenParameters: ReadonlySet<string>;
  readonly contactHandles: HandleRepository = new HandleRepository(
    (id) => this.normalizeContact(id),
    (id) => this.#fold(id, HandleType.Contact),
  );
  readonly roomHandles: HandleRepository = new HandleRepository(
    (id) => this.normalizeRoom(id),
    (id) => this.#fold(id, HandleType.Room),
  );

  readonly #protocol: ConnectionInit['protocol'];
  readonly #lifetime = new Lifetime();
  readonly #mixins: ConnectionMixin[] = [];
  readonly #served = new Map<string, Served>();
  readonly #suppliedHandles = new Map<HandleType, HandleRepository>();
  readonly #requests: Requests = new Requests((channel) => emitLegacyNewChannel(this.#dbus, channel), this.#mixins);
  readonly #contacts = new Contacts(this.#mixins);
  readonly #interests: ClientInterests = new ClientInterests(this, this.#mixins);
  /** What the constructor asked for that needs the bus. */
  readonly #awaitingBus: ((bus: Bus) => void)[] = [];
  #currentStatus = ConnectionStatus.Disconnected;
  #self: Handle = 0;
  #registration?: { readonly bus: Bus; readonly exported: ExportedObject };
  #markGone?: () => void;
  /** @internal Resolves when the connection has left the bus. */
  readonly [internal.gone] = new Promise<void>((resolve) => (this.#markGone = resolve));

  readonly #dbus: Implementation<typeof Connection> = new Implementation(Connection, {
    ...legacyConnectionMethods(this, this.#requests),
    Connect: () => void this.#start(),
    Disconnect: () => this.disconnect(),
    GetProtocol: () => this.#protocol.name,
    AddClientInterest: (tokens, { sender }) => this.#interests.add(sender, tokens),
    RemoveClientInterest: (tokens, { sender }) => this.#interests.remove(sender, tokens),
    Interfaces: () => this.interfaces,
    SelfHandle: () => this.selfHandle,
    SelfID: () => this.selfId,
    Status: () => this.status,
    HasImmortalHandles: () => true,
  });

  constructor(init: ConnectionInit) {
    this.#protocol = init.protocol;
    this.busName = init.busName;
    this.objectPath = pathOfName(init.busName);
    this.parameters = init.parameters as ParameterValues<S>;
    this.givenParameters = init.givenParameters;
    this.use(this.#requests);
    this.use(this.#contacts);
  }

  get status(): ConnectionStatus {
    return this.#currentStatus;
  }

  /** Aborts first thing at disconnection, whatever the cause. Hang sockets and timers from it. */
  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** The user's own handle. Zero until `connect` has returned or `setSelfId` is called. */
  get selfHandle(): Handle {
    return this.#self;
  }

  get selfId(): string {
    return this.#self ? this.contactHandles.inspect(this.#self) : '';
  }

  get interfaces(): string[] {
    return [...this.#served.keys()];
  }

  handles(type: HandleType): HandleRepository {
    const repository = this[internal.findHandles](type);
    if (!repository) throw new TelepathyError('NotImplemented', `this connection has no handles of type ${type}`);
    return repository;
  }

  findChannel(objectPath: string): BaseChannel | undefined {
    return this.#requests.channels.get(objectPath);
  }

  /** Throws Disconnected unless the connection is up. */
  checkConnected(): void {
    if (this.status !== ConnectionStatus.Connected) throw new TelepathyError('Disconnected', 'not connected');
  }

  /**
   * Ends the connection, at any moment; only the first call counts. Resolves when it has left the bus.
   *
   * @param error - Why: a TelepathyError, or one of Node's socket errors. Without one, the user asked for it.
   */
  disconnect(error?: unknown): Promise<void> {
    if (!this.signal.aborted) {
      this.#stop(
        error === undefined ? undefined : toConnectionError(error, this.status === ConnectionStatus.Connected),
      );
    }
    return this[internal.gone];
  }

  /**
   * Goes online. Called at most once, when a client asks. Throw a TelepathyError, or a socket's error, to fail.
   * If the connection ends meanwhile, `signal` aborts and the outcome is ignored.
   */
  protected abstract connect(signal: AbortSignal): Awaitable<ConnectResult>;

  /** Called once, right after clients are told that the connection is up. A throw or a rejection disconnects. */
  protected connected?(): void;

  /**
   * Says goodbye on the network. Called once if `connect` was, even if that failed or is still running, after the
   * signal has aborted and the channels have closed. The bus name is released when it ends, or after 3 seconds.
   * A throw is logged.
   */
  protected shutDown?(): Awaitable<void>;

  /**
   * The normalizer of contact handles, by default the protocol's. Override it for rules that the server sets. Its result
   * must normalize to itself. Throw InvalidHandle for an identifier that cannot be a contact's.
   */
  protected normalizeContact(id: string): string {
    return this.#protocol.normalizeContact(id);
  }

  /** As `normalizeContact`, for rooms. By default a room's name is taken as it is. */
  protected normalizeRoom(id: string): string {
    return id;
  }

  /**
   * For a server that takes several identifiers for one name: returns the key that they share. They then have one handle,
   * whose identifier is the first that was met. It gets a normalized identifier of a contact or a room, and must not
   * throw. Call `refoldHandles` whenever its rule changes.
   */
  protected [hook.foldId]?(id: string, type: HandleType): string;

  /** Changes the user's own identifier, as when the server renames them. Their presence and avatar move with it. */
  protected setSelfId(id: string): void {
    const handle = this.contactHandles.ensure(id);
    const previous = this.#self;
    if (handle === previous) return;
    if (this.status === ConnectionStatus.Connected) return this[internal.rename](previous, handle);
    this.#self = handle;
    notifyEach(this.#requests.channelMixins, (mixin) => mixin[hook.selfIdentified]?.(previous, handle));
  }

  /** Adds a mixin's interfaces and contact attributes: in the constructor or, if the server decides, in `connect`. */
  protected use<M extends ConnectionMixin>(mixin: M): M {
    this.#checkStillOpenToChange();
    const repositories = this.#repositoriesFor(mixin);
    for (const added of addInterfaces(this.#served, mixin, this.signal)) this.#registration?.exported.add(added);
    for (const [type, repository] of repositories) this.#suppliedHandles.set(type, repository);
    this.#mixins.push(mixin);
    this.#endOnRejection(attach(mixin, this));
    for (const manager of mixin[hook.channelManagers] ?? []) this.manage(manager);
    this.#interests.introduce(mixin);
    return mixin;
  }

  /** Adds a channel manager. Requests are offered to managers in the order that they were added. */
  protected manage<M extends ChannelManager>(manager: M): M {
    this.#checkStillOpenToChange();
    manager[internal.attach](this, this.#requests);
    this.#requests.managers.push(manager);
    return manager;
  }

  /** @internal */
  get [internal.bus](): Bus {
    if (!this.#registration) throw new Error('a connection has no bus while it is constructed');
    return this.#registration.bus;
  }

  /** @internal */
  [internal.findHandles](type: HandleType): HandleRepository | undefined {
    if (type === HandleType.Contact) return this.contactHandles;
    if (type !== HandleType.Room) return this.#suppliedHandles.get(type);
    return this.#requests.managers.some(({ options }) => options.target === type) ? this.roomHandles : undefined;
  }

  /** @internal */
  get [internal.channelClasses](): RequestableChannelClass[] {
    return this.#requests.channelClasses;
  }

  /** @internal */
  [internal.requestChannel](properties: VariantMap, mode: ChannelRequest['mode']): Promise<BaseChannel> {
    return this.#requests.obtain(properties, mode);
  }

  /** @internal What the mixins add to the Protocol object. */
  get [internal.protocolImplementations](): Served[] {
    return this.#mixins.flatMap((mixin) => mixin[internal.protocolImplementations]);
  }

  /** @internal As GetContactAttributes. */
  [internal.attributesOf](contacts: Iterable<Handle>, interfaces: readonly string[]): ReadonlyMap<Handle, VariantMap> {
    return this.#contacts.attributesOf(contacts, interfaces);
  }

  /** @internal */
  get [internal.authenticationTypes](): string[] {
    return this.#mixins.flatMap((mixin) => mixin[hook.authenticationType] ?? []);
  }

  /** @internal Tells the mixins and the channels that a contact has a new handle. */
  [internal.rename](from: Handle, to: Handle): void {
    if (from === this.#self) {
      this.#self = to;
      this.#dbus.emit('SelfHandleChanged', to);
      this.#dbus.emit('SelfContactChanged', to, this.selfId);
    }
    notifyEach([...this.#requests.channelMixins, ...this.#mixins], (mixin) => mixin[hook.renamed]?.(from, to));
  }

  /** @internal */
  [internal.refold](): void {
    const channels = [...this.#requests.channels.values()];
    const targets = (type: HandleType): Handle[] =>
      channels.filter(({ targetHandleType }) => targetHandleType === type).map(({ targetHandle }) => targetHandle);
    this.roomHandles.refold(targets(HandleType.Room));
    const merged = this.contactHandles.refold([...(this.#self ? [this.#self] : []), ...targets(HandleType.Contact)]);
    for (const [from, to] of merged) this[internal.rename](from, to);
  }

  /** @internal Puts the connection on a bus where its name has been acquired. */
  [internal.register](bus: Bus): void {
    this.#registration = { bus, exported: bus.export(this.objectPath, [this.#dbus, ...this.#served.values()]) };
    for (const action of this.#awaitingBus.splice(0)) action(bus);
  }

  /** @internal Runs `action` now or, during the constructor, once there is a bus. A sample connection never has one. */
  [internal.whenOnBus](action: (bus: Bus) => void): void {
    if (this.#registration) action(this.#registration.bus);
    else this.#awaitingBus.push(action);
  }

  #fold(id: string, type: HandleType): string {
    const fold = this[hook.foldId];
    return fold ? fold.call(this, id, type) : id;
  }

  #repositoriesFor(mixin: ConnectionMixin): (readonly [HandleType, HandleRepository])[] {
    return ([HandleType.List, HandleType.Group] as const).flatMap((type) => {
      const normalize = mixin[hook.handleTypes]?.[type];
      if (!normalize) return [];
      if (this.#suppliedHandles.has(type)) throw new Error(`another mixin supplies the handles of type ${type}`);
      return [[type, new HandleRepository(normalize)] as const];
    });
  }

  #endOnRejection(result: unknown): void {
    onRejection(result, (error) => this.#fail(error));
  }

  #fail(thrown: unknown): void {
    void this.disconnect(thrown ?? new Error('a hook failed without saying why'));
  }

  #checkStillOpenToChange(): void {
    if (this.status === ConnectionStatus.Connected) throw new Error('what a connection offers is fixed once connected');
  }

  async #start(): Promise<void> {
    const isOver = (): boolean => this.signal.aborted;
    if (this.status !== ConnectionStatus.Disconnected || isOver()) return;
    try {
      this.#changeStatus(ConnectionStatus.Connecting);
      this.#requests.notifyManagers('connecting');
      if (isOver()) return;
      const { selfId } = await this.connect(this.signal);
      if (isOver()) return;
      this.setSelfId(selfId);
      this.#changeStatus(ConnectionStatus.Connected);
      for (const mixin of this.#mixins) if (!isOver()) this.#endOnRejection(mixin[internal.notifyConnected]());
      if (!isOver()) this.#requests.notifyManagers('connected');
      if (!isOver()) this.#endOnRejection(this.connected?.());
    } catch (error) {
      this.#fail(error);
    }
  }

  #changeStatus(status: ConnectionStatus): void {
    this.#currentStatus = status;
    this.#dbus.emit('StatusChanged', status, ConnectionStatusReason.Requested);
  }

  /** The order is the spec's: waiting requests fail, channels close, ConnectionError, StatusChanged, the bus name. */
  #stop(error: DBusError | undefined): void {
    log.debug(`${this.busName} disconnects: ${error?.message ?? 'as requested'}`);
    const hadStarted = this.status !== ConnectionStatus.Disconnected;
    const reason = new TelepathyError('Disconnected', error?.message ?? 'the connection was disconnected');
    this.#currentStatus = ConnectionStatus.Disconnected;
    this.#lifetime.abort(reason);
    this.#requests.closeAll(reason);
    if (error) this.#dbus.emit('ConnectionError', error.dbusName, errorDetailsOf(error));
    this.#dbus.emit('StatusChanged', this.status, error ? statusReasonOf(error) : ConnectionStatusReason.Requested);
    this.#requests.notifyManagers('disconnected');
    guarded(`shutting down ${this.busName}`, () => this.#leaveBus(hadStarted));
  }

  async #leaveBus(hadStarted: boolean): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    try {
      const timeout = new Promise((resolve) => (timer = setTimeout(resolve, SHUT_DOWN_TIMEOUT)));
      if (hadStarted) await Promise.race([this.shutDown?.(), timeout]);
    } finally {
      clearTimeout(timer);
      this.#registration?.exported.remove();
      await this.#registration?.bus.releaseName(this.busName).finally(this.#markGone);
      this.#markGone?.();
    }
  }
}
