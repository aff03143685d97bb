import type { Bus } from '../bus/bus';
import { pathOfName } from '../bus/names';
import { unwrapProperties } from '../bus/variants';
import { Lifetime, onAbort } from '../lifetime/lifetime';
import { ChannelType } from '../spec/channel-type';
import { AccountManager as AccountManagerInterface } from '../spec/generated/account-manager';
import { Channel as ChannelInterface } from '../spec/generated/channel';
import { ChannelDispatcher as DispatcherInterface } from '../spec/generated/channel-dispatcher';
import { ChannelInterfaceSASLAuthentication as Sasl } from '../spec/generated/channel-interface-sasl-authentication';
import { ChannelTypeServerAuthentication } from '../spec/generated/channel-type-server-authentication';
import { ChannelTypeServerTLSConnection } from '../spec/generated/channel-type-server-tls-connection';
import type { VariantMap } from '../spec/variant';
import { checkManagerName, CONNECTION_PREFIX, MANAGER_PREFIX } from '../spec/well-known-names';
import { Account } from './accounts/account';
import { AccountManager } from './accounts/account-manager';
import { startMissionControl } from './accounts/mission-control';
import { Channel, type ChannelInit } from './channels/channel';
import { FileTransferChannel } from './channels/file-transfer-channel';
import { RoomListChannel } from './channels/room-list-channel';
import { TextChannel } from './channels/text-channel';
import { Connection } from './connections/connection';
import type { ContactFeature } from './contacts/contact-features';
import { ChannelDispatcher } from './dispatch/channel-dispatcher';
import { ConnectionManager, type IntrospectionOptions } from './managers/connection-manager';
import { CertificateChannel } from './prompts/certificate-channel';
import { PasswordChannel } from './prompts/password-channel';
import type { Feature } from './proxy/feature';
import * as internal from './proxy/internal';
import { InvalidatedError } from './proxy/invalidated-error';
import type { Proxy, ProxyInit } from './proxy/proxy';
import { DBusTubeChannel } from './tubes/dbus-tube-channel';
import { StreamTubeChannel } from './tubes/stream-tube-channel';

export interface ClientFactoryOptions {
  /** Milliseconds that its proxies' calls wait by default. */
  readonly timeout?: number;
}

type ProxyClass<P extends Proxy> = abstract new (...args: never[]) => P;

/** Makes proxies, one per object path, and prepares on them what the program wants. It forgets those that die. */
export class ClientFactory {
  readonly timeout: number | undefined;

  readonly #lifetime: Lifetime;
  readonly #proxies = new Map<string, Proxy>();
  readonly #wanted: { readonly type: ProxyClass<Proxy>; readonly feature: Feature<never> }[] = [];
  readonly #wantedOfContacts = new Set<ContactFeature>();
  readonly #accounts = new WeakMap<Connection, Account>();

  constructor(
    readonly bus: Bus,
    { timeout }: ClientFactoryOptions = {},
  ) {
    this.timeout = timeout;
    this.#lifetime = new Lifetime(bus.signal);
  }

  /** Aborts when the factory or its bus closes. */
  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** How many proxies are alive. */
  get size(): number {
    return this.#proxies.size;
  }

  /** @internal */
  get [internal.contactFeatures](): ContactFeature[] {
    return [...this.#wantedOfContacts];
  }

  /** From now on, proxies of this class come with these features prepared, where their objects can serve them. */
  want<P extends Proxy>(type: ProxyClass<P>, ...features: Feature<NoInfer<P>>[]): this {
    this.#wanted.push(...features.map((feature) => ({ type, feature })));
    return this;
  }

  /** The same for contacts. */
  wantOfContacts(...features: ContactFeature[]): this {
    for (const feature of features) this.#wantedOfContacts.add(feature);
    return this;
  }

  /** What `want` has named for this proxy. Prepare a proxy of your own class with them. */
  featuresFor<P extends Proxy>(proxy: P): Feature<P>[] {
    return this.#wanted.filter(({ type }) => proxy instanceof type).map(({ feature }) => feature as Feature<P>);
  }

  /**
   * Starts the connection manager only if it has no good `.manager` file. With `options`, a proxy that the factory
   * already has is introspected again.
   */
  async connectionManager(name: string, options?: IntrospectionOptions): Promise<ConnectionManager> {
    checkManagerName(name);
    const path = pathOfName(MANAGER_PREFIX + name);
    const known = this.known(ConnectionManager, path);
    if (known && options) await (await known.prepare())[internal.describe](options);
    const manager = this.ensure(ConnectionManager, path, () => new ConnectionManager(this, name, options));
    return manager.prepare(...this.featuresFor(manager));
  }

  /** With its accounts prepared. Starts Mission Control if it is not running, as the next two do. */
  accountManager(): Promise<AccountManager> {
    const { name } = AccountManagerInterface;
    return this.#ofMissionControl(AccountManager, name, pathOfName(name), () => new AccountManager(this));
  }

  account(objectPath: string): Promise<Account> {
    const { name } = AccountManagerInterface;
    return this.#ofMissionControl(Account, name, objectPath, () => new Account(this, objectPath));
  }

  channelDispatcher(): Promise<ChannelDispatcher> {
    const { name } = DispatcherInterface;
    return this.#ofMissionControl(ChannelDispatcher, name, pathOfName(name), () => new ChannelDispatcher(this));
  }

  /**
   * On a connection that is not up yet, the wanted features are prepared when it comes up.
   *
   * @param account - Whose it is, for a caller that may know before the account says so.
   */
  async connection(objectPath: string, account?: Account): Promise<Connection> {
    const busName = objectPath.slice(1).replaceAll('/', '.');
    if (!busName.startsWith(CONNECTION_PREFIX)) throw new TypeError(`'${objectPath}' is not a connection's path`);
    const create = (): Connection => this.createConnection({ factory: this, busName, objectPath });
    const connection = this.ensure(Connection, objectPath, create);
    const owner = account ?? this[internal.accountOf](connection);
    if (owner) this.#accounts.set(connection, owner);
    await connection.prepare();
    return connection[internal.isUp] ? connection.connect() : connection;
  }

  /** @param immutableProperties - As the channel was announced. Without them they are asked for. */
  async channel(connection: Connection, objectPath: string, immutableProperties?: VariantMap): Promise<Channel> {
    const properties = immutableProperties ?? this.known(Channel, objectPath)?.immutableProperties;
    const init = {
      connection,
      objectPath,
      properties: properties ?? (await Channel[internal.describe](connection, objectPath)),
    };
    const channel = this.ensure(Channel, objectPath, () => this.createChannel(init));
    return channel.prepare(...this.featuresFor(channel));
  }

  /** The living proxy of this class at a path, if there is one. */
  known<P extends Proxy>(type: ProxyClass<P>, objectPath: string): P | undefined {
    const proxy = this.#proxies.get(objectPath);
    return proxy instanceof type && !proxy.invalidated ? proxy : undefined;
  }

  /** The living proxy at a path, or else the one that `create` makes. For proxy classes of your own. */
  ensure<P extends Proxy>(type: ProxyClass<P>, objectPath: string, create: () => P): P {
    const known = this.known(type, objectPath);
    if (known) return known;
    const other = this.#proxies.get(objectPath);
    if (other && !other.invalidated) throw new TypeError(`${objectPath} already has a ${other.constructor.name}`);
    const proxy = create();
    this.#proxies.set(objectPath, proxy);
    onAbort(proxy.signal, () => this.#proxies.get(objectPath) === proxy && this.#proxies.delete(objectPath));
    return proxy;
  }

  /** Invalidates every proxy. The remote objects and the bus stay as they are. Safe to repeat. */
  close(): void {
    this.#lifetime.abort(new InvalidatedError('Released', 'the client factory was closed'));
  }

  /** @internal */
  [internal.accountOf](connection: Connection): Account | undefined {
    const linked = this.#accounts.get(connection);
    // A dead connection's path may be another's by now.
    if (connection.invalidated || (linked && !linked.invalidated)) return linked;
    const owner = [...this.#proxies.values()]
      .filter((proxy) => proxy instanceof Account)
      .find((account) => account.connectionPath === connection.objectPath);
    if (owner) this.#accounts.set(connection, owner);
    return owner;
  }

  /** Override it to use a subclass. It must only construct. */
  protected createConnection(init: ProxyInit): Connection {
    return new Connection(init);
  }

  /** Override it to use subclasses, or to know more channel types. It must only construct. */
  protected createChannel(init: ChannelInit): Channel {
    const { ChannelType: type, Interfaces } = unwrapProperties(ChannelInterface, init.properties, { qualified: true });
    if (type === ChannelTypeServerAuthentication.name && Interfaces?.includes(Sasl.name))
      return new PasswordChannel(init);
    if (type === ChannelTypeServerTLSConnection.name) return new CertificateChannel(init);
    if (type === ChannelType.FileTransfer) return new FileTransferChannel(init);
    if (type === ChannelType.RoomList) return new RoomListChannel(init);
    if (type === ChannelType.StreamTube) return new StreamTubeChannel(init);
    if (type === ChannelType.DBusTube) return new DBusTubeChannel(init);
    return type === ChannelType.Text ? new TextChannel(init) : new Channel(init);
  }

  async #ofMissionControl<P extends Proxy>(
    type: ProxyClass<P>,
    name: string,
    path: string,
    create: () => P,
  ): Promise<P> {
    this.signal.throwIfAborted();
    if (!this.known(type, path)) await startMissionControl(this.bus, name);
    const proxy = this.ensure(type, path, create);
    return proxy.prepare(...this.featuresFor(proxy));
  }
}
