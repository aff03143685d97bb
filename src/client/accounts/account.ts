import { isDeepStrictEqual } from 'node:util';
import { TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import { Properties } from '../../bus/standard-interfaces';
import { unwrapProperties, wrapProperties } from '../../bus/variants';
import { onAbort } from '../../lifetime/lifetime';
import { Account as AccountInterface } from '../../spec/generated/account';
import { AccountManager } from '../../spec/generated/account-manager';
import { ConnectionStatus, ConnectionStatusReason } from '../../spec/generated/connection';
import { ConnectionPresenceType, type SimplePresence } from '../../spec/generated/connection-interface-simple-presence';
import type { ClientFactory } from '../client-factory';
import type { Connection } from '../connections/connection';
import { detailedError, errorForReason } from '../connections/disconnection-error';
import type { ContactPresence } from '../contacts/contact';
import type { ParameterValues } from '../managers/parameter';
import { wrapParameters } from '../managers/parameter';
import type { Protocol } from '../managers/protocol';
import type { Cancellable } from '../proxy/emitter';
import { EventQueue } from '../proxy/event-queue';
import type { Feature } from '../proxy/feature';
import { InvalidatedError } from '../proxy/invalidated-error';
import { Proxy, type ProxyEvents } from '../proxy/proxy';
import { unwrapAccountParameters, type ParameterChanges } from './account-parameters';
import {
  toAccountProperties,
  type AccountProperties,
  type AccountSettings,
  type PresenceRequest,
} from './account-settings';

const ACCOUNT_PATH = /^\/org\/freedesktop\/Telepathy\/Account\/([A-Za-z]\w*)\/([A-Za-z]\w*)\/[A-Za-z_]\w*$/;
const NO_CONNECTION = '/';
const UNSET: SimplePresence = [ConnectionPresenceType.Unset, '', ''];

export interface AccountEvents extends ProxyEvents {
  /** Anything about the account has changed. */
  changed: [];
  status: [status: ConnectionStatus, reason: ConnectionStatusReason];
  presence: [presence: ContactPresence];
  /** The account has another connection, or none. Needs the feature `Account.connection`. */
  connection: [connection: Connection | undefined];
}

/** A stored account. The proxy dies when the account is removed, or with the account manager. */
export class Account extends Proxy {
  /** Fills `connection` and keeps it up to date. */
  static readonly connection: Feature<Account> = {
    name: 'connection',
    prepare: (account, signal) => account.#trackConnection(signal),
  };

  declare readonly eventTypes: AccountEvents;
  readonly managerName: string;
  readonly protocolName: string;

  #state: AccountProperties = {};
  #connection?: Connection;

  constructor(factory: ClientFactory, objectPath: string) {
    const [, manager, protocol] = ACCOUNT_PATH.exec(objectPath) ?? [];
    if (!manager || !protocol) throw new TypeError(`'${objectPath}' is not an account's path`);
    super({ factory, busName: AccountManager.name, objectPath });
    this.managerName = manager;
    this.protocolName = protocol.replaceAll('_', '-');
  }

  get displayName(): string {
    return this.#state.DisplayName ?? '';
  }

  get icon(): string {
    return this.#state.Icon ?? '';
  }

  get nickname(): string {
    return this.#state.Nickname ?? '';
  }

  get service(): string {
    return this.#state.Service ?? '';
  }

  /** The user's identifier. It may be empty until the account has been online. */
  get normalizedName(): string {
    return this.#state.NormalizedName ?? '';
  }

  /** Its connection manager is installed, and it has every required parameter. */
  get valid(): boolean {
    return this.#state.Valid ?? false;
  }

  get enabled(): boolean {
    return this.#state.Enabled ?? false;
  }

  get connectAutomatically(): boolean {
    return this.#state.ConnectAutomatically ?? false;
  }

  get hasBeenOnline(): boolean {
    return this.#state.HasBeenOnline ?? false;
  }

  /** The proxy died because the account was deleted. */
  get removed(): boolean {
    return this.invalidated instanceof InvalidatedError && this.invalidated.code === 'ObjectRemoved';
  }

  /** Those that are set. Defaults are not among them. */
  get parameters(): ParameterValues {
    return unwrapAccountParameters(this.#state.Parameters ?? {});
  }

  get presence(): ContactPresence {
    return toPresence(this.#state.CurrentPresence);
  }

  get requestedPresence(): ContactPresence {
    return toPresence(this.#state.RequestedPresence);
  }

  get automaticPresence(): ContactPresence {
    return toPresence(this.#state.AutomaticPresence);
  }

  get status(): ConnectionStatus {
    return this.#state.ConnectionStatus ?? ConnectionStatus.Disconnected;
  }

  /** Why the last connection failed. Undefined if none did, or the account has been online since. */
  get error(): Error | undefined {
    const { ConnectionError, ConnectionErrorDetails = {}, ConnectionStatusReason: reason } = this.#state;
    if (!ConnectionError || reason === ConnectionStatusReason.Requested) return undefined;
    return detailedError(ConnectionError, ConnectionErrorDetails);
  }

  /** It may still be connecting. Needs the feature `Account.connection`. */
  get connection(): Connection | undefined {
    return this.#connection?.invalidated ? undefined : this.#connection;
  }

  /** @internal */
  get connectionPath(): string {
    return this.#state.Connection ?? NO_CONNECTION;
  }

  async protocol(): Promise<Protocol> {
    return (await this.factory.connectionManager(this.managerName)).protocol(this.protocolName);
  }

  /** Stores settings one after another. The getters have them by the time that it resolves. */
  async configure(settings: AccountSettings, options?: CallOptions): Promise<void> {
    const properties = toAccountProperties(settings);
    const variants = wrapProperties(AccountInterface, properties);
    for (const name of Object.keys(properties)) {
      const value = variants[name];
      if (value) await this.call(Properties, 'Set', [AccountInterface.name, name, value], options);
    }
    await this.#refresh(options);
  }

  /** Resolves once the wish is stored: `presence` follows when the network has it. */
  requestPresence(presence: PresenceRequest, options?: CallOptions): Promise<void> {
    return this.configure({ requestedPresence: presence }, options);
  }

  /** Sets parameters, and unsets those given as null. Resolves with the names of those that need a `reconnect`. */
  async updateParameters(changes: ParameterChanges, options?: CallOptions): Promise<string[]> {
    const unset = Object.keys(changes).filter((name) => changes[name] === null);
    const set = wrapParameters(await this.protocol(), changes);
    const deferred = await this.call(AccountInterface, 'UpdateParameters', [set, unset], options);
    await this.#refresh(options);
    return [...deferred];
  }

  /**
   * Enables the account and brings it online, by default with its requested presence, or else its automatic one.
   * Rejects with the first failure, though the account manager may go on trying. `signal` ends only the wait.
   */
  async connect({ presence, signal }: Cancellable & { readonly presence?: PresenceRequest } = {}): Promise<Connection> {
    if (!this.valid) throw new TelepathyError('NotAvailable', `the account '${this.displayName}' is not valid`);
    const { Unset, Offline } = ConnectionPresenceType;
    const usual = [Unset, Offline].includes(this.requestedPresence.type) ? 'automaticPresence' : 'requestedPresence';
    const wait = this.scope(signal);
    const failed = (status: ConnectionStatus, reason: ConnectionStatusReason): void => {
      if (status === ConnectionStatus.Disconnected) wait.abort(this.error ?? errorForReason(reason));
    };
    try {
      // News of an earlier connection's end must not pass for this one's.
      await this.#refresh(wait);
      this.on('status', failed, wait);
      await this.configure({ requestedPresence: presence ?? this[usual], enabled: true }, wait);
      while (this.status !== ConnectionStatus.Connected) await this.once('status', wait);
      return await (await this.factory.connection(this.connectionPath, this)).connect(wait);
    } finally {
      wait.abort();
    }
  }

  /** Has an account that is online start afresh with its current parameters. It does not wait for that. */
  reconnect(options?: CallOptions): Promise<void> {
    return this.call(AccountInterface, 'Reconnect', [], options);
  }

  /** Disconnects the account and deletes it. Safe to repeat. */
  async remove(options?: CallOptions): Promise<void> {
    await this.callToEnd(AccountInterface, 'Remove', [], options);
    this.markRemoved();
    // A proxy that died of anything else has left the account in the store.
    if (!this.removed) this.signal.throwIfAborted();
  }

  /** @internal */
  markRemoved(): void {
    this.invalidate(new InvalidatedError('ObjectRemoved', 'the account was removed'));
  }

  protected override async prepareCore(): Promise<void> {
    this.subscribe(AccountInterface, 'Removed', () => this.markRemoved());
    this.subscribe(AccountInterface, 'AccountPropertyChanged', (changes) => {
      this.#update(unwrapProperties(AccountInterface, changes));
    });
    await this.#refresh();
    this.setInterfaces([AccountInterface.name, ...(this.#state.Interfaces ?? [])]);
  }

  /** Mission Control gathers its change signals for a while, so they come after the reply to the change. */
  async #refresh(options?: CallOptions): Promise<void> {
    this.#update(await this.getAll(AccountInterface, options));
  }

  #update(changes: AccountProperties): void {
    const { status, presence } = this;
    const previous = this.#state;
    this.#state = { ...previous, ...changes };
    if (isDeepStrictEqual(previous, this.#state)) return;
    const { ConnectionStatusReason: reason = ConnectionStatusReason.NoneSpecified } = this.#state;
    if (status !== this.status) this.emit('status', this.status, reason);
    if (!isDeepStrictEqual(presence, this.presence)) this.emit('presence', this.presence);
    this.emit('changed');
  }

  async #trackConnection(signal: AbortSignal): Promise<void> {
    const queue = new EventQueue(this.signal);
    const adopt = (connection: Connection | undefined): void => {
      if (connection === this.#connection) return;
      this.emit('connection', (this.#connection = connection));
      // The next connection usually has the same path, so the path alone does not show the change.
      if (connection) onAbort(connection.signal, () => queue.push(undefined, adopt));
    };
    const follow = (): void => {
      const path = this.connectionPath;
      // A connection that ends while it is being prepared is as good as none.
      queue.push(
        path === NO_CONNECTION ? undefined : this.factory.connection(path, this).catch(() => undefined),
        adopt,
      );
    };
    this.on('changed', follow, { signal });
    follow();
    await queue.drained();
  }
}

function toPresence([type, status, message]: SimplePresence = UNSET): ContactPresence {
  return { type, status, message };
}
