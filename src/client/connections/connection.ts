import type { CallOptions } from '../../bus/pending-calls';
import { onAbort, untilAborted } from '../../lifetime/lifetime';
import { ChannelType } from '../../spec/channel-type';
import type { FileInfo } from '../../spec/file-info';
import { ChannelInterfaceMessages as Messages } from '../../spec/generated/channel-interface-messages';
import {
  Connection as ConnectionInterface,
  ConnectionStatus,
  ConnectionStatusReason,
} from '../../spec/generated/connection';
import { ConnectionInterfaceContactList } from '../../spec/generated/connection-interface-contact-list';
import {
  ConnectionInterfaceRequests as Requests,
  type ChannelDetails,
} from '../../spec/generated/connection-interface-requests';
import { ConnectionInterfaceSimplePresence as Presences } from '../../spec/generated/connection-interface-simple-presence';
import type { Account } from '../accounts/account';
import { Channel } from '../channels/channel';
import { fileTransferSpec, toRequest, type ChannelSpec } from '../channels/channel-spec';
import { FileTransferChannel } from '../channels/file-transfer-channel';
import { TextChannel } from '../channels/text-channel';
import type { Contact } from '../contacts/contact';
import { ContactList } from '../contacts/contact-list';
import { ContactTable } from '../contacts/contact-table';
import type { SupportedStatus } from '../managers/protocol-info';
import type { Cancellable } from '../proxy/emitter';
import { EventQueue } from '../proxy/event-queue';
import type { Feature } from '../proxy/feature';
import * as internal from '../proxy/internal';
import { InvalidatedError } from '../proxy/invalidated-error';
import { onLastWords, sayLastWords } from '../proxy/last-words';
import { Proxy, type ProxyEvents } from '../proxy/proxy';
import { detailedError, errorForReason } from './disconnection-error';
import { Profile } from './profile';

export interface ConnectionEvents extends ProxyEvents {
  /** After Disconnected the proxy is invalidated, with the detailed error. */
  status: [status: ConnectionStatus, reason: ConnectionStatusReason];
  /** The user has another identifier. */
  self: [contact: Contact];
  /** A channel has opened, whoever asked for it. Needs the feature `Connection.channels`. */
  channel: [channel: Channel];
}

/** A connection's features wait for it to come up, because only then are its interfaces known. */
export interface ConnectionFeature extends Feature<Connection> {
  /** If the factory wants this feature, the status Connected is not announced until it has been prepared. */
  readonly beforeConnected?: boolean;
  /** It does not wait for the connection to come up, if that already has the feature's interfaces. */
  readonly whileConnecting?: boolean;
}

/** One account's session with its network. */
export class Connection extends Proxy {
  /** Fills `contactList` and keeps it up to date. */
  static readonly contactList: ConnectionFeature = {
    name: 'contact list',
    interfaces: [ConnectionInterfaceContactList],
    prepare: (connection, signal) => connection.contactList.track(signal),
  };

  /** Fills `channels`, and emits `channel` for each, also before Connected. */
  static readonly channels: ConnectionFeature = {
    name: 'channels',
    interfaces: [Requests],
    whileConnecting: true,
    prepare: (connection, signal) => connection.#trackChannels(signal),
  };

  declare readonly eventTypes: ConnectionEvents;
  /** @internal */
  readonly [internal.contactTable]: ContactTable = new ContactTable(this);
  readonly contactList: ContactList = new ContactList(this);
  readonly profile: Profile = new Profile(this);

  readonly #queue = new EventQueue(this.signal);
  readonly #open = new Set<Channel>();
  #currentStatus = ConnectionStatus.Disconnected;
  #selfContact?: Contact;
  #error?: Error;
  #goingOnline?: Promise<void>;
  #markIntrospected?: () => void;
  /** Resolves when the connection is up, and its final interfaces and the user's contact are known. */
  readonly #introspected = new Promise<void>((resolve) => (this.#markIntrospected = resolve));

  get status(): ConnectionStatus {
    return this.invalidated ? ConnectionStatus.Disconnected : this.#currentStatus;
  }

  /** @internal The manager has said Connected, though that may not have been announced yet. */
  get [internal.isUp](): boolean {
    return this.#goingOnline !== undefined;
  }

  /** The user. Throws until the connection has come up. */
  get self(): Contact {
    if (!this.#selfContact) throw new Error('the user is not known until the connection is up');
    return this.#selfContact;
  }

  /** Whose connection it is, if the factory knows that account. */
  get account(): Account | undefined {
    return this.factory[internal.accountOf](this);
  }

  /** The open channels. Needs the feature `Connection.channels`. */
  get channels(): Channel[] {
    return [...this.#open];
  }

  /** Goes online, and prepares what the factory wants. Rejects with the detailed error. `signal` ends only the wait. */
  async connect({ signal }: Cancellable = {}): Promise<this> {
    await untilAborted(this.prepare(), signal);
    await untilAborted(this.#prepareEarly(), signal);
    if (!this[internal.isUp]) await this.call(ConnectionInterface, 'Connect', [], { signal });
    await untilAborted(Promise.all([this.prepare(...this.factory.featuresFor(this)), this.#announced()]), signal);
    return this;
  }

  /** Goes offline for good, and resolves once the manager has let the connection go. Safe to repeat. */
  async disconnect(options?: CallOptions): Promise<void> {
    await this.callToEnd(ConnectionInterface, 'Disconnect', [], options);
    this.invalidate(new InvalidatedError('ObjectRemoved', 'the connection was closed on request'));
  }

  /** Rejects with InvalidHandle if nobody could have that identifier. */
  contact(id: string, options?: CallOptions): Promise<Contact> {
    return this[internal.contactTable].byId(id, options);
  }

  async statuses(options?: CallOptions): Promise<SupportedStatus[]> {
    const specs = Object.entries(await this.get(Presences, 'Statuses', options));
    return specs.map(([status, [type, settable, canHaveMessage]]) => ({ status, type, settable, canHaveMessage }));
  }

  /** Sets the user's presence to one of `statuses`. It works before connecting too. */
  setPresence(status: string, message = '', options?: CallOptions): Promise<void> {
    return this.call(Presences, 'SetPresence', [status, message], options);
  }

  /** A new channel. Rejects if there can be only one such, and it is open. */
  async createChannel(spec: ChannelSpec, options?: CallOptions): Promise<Channel> {
    const [path, properties] = await this.call(Requests, 'CreateChannel', [toRequest(spec)], options);
    return untilAborted(this.factory.channel(this, path, properties), options?.signal);
  }

  /** The matching channel that is open, or else a new one. */
  async ensureChannel(spec: ChannelSpec, options?: CallOptions): Promise<Channel> {
    const [, path, properties] = await this.call(Requests, 'EnsureChannel', [toRequest(spec)], options);
    return untilAborted(this.factory.channel(this, path, properties), options?.signal);
  }

  /** The chat with a contact, or in a room. */
  async ensureTextChannel(target: Omit<ChannelSpec, 'type'>, options?: CallOptions): Promise<TextChannel> {
    const channel = await this.ensureChannel({ ...target, type: ChannelType.Text }, options);
    if (channel instanceof TextChannel) return channel;
    throw new InvalidatedError('Inconsistent', `asked for a text channel, and got a ${channel.type}`);
  }

  /** Offers a file to a contact. The channel's `send` supplies the bytes. */
  async offerFile(contact: Contact | string, file: FileInfo, options?: CallOptions): Promise<FileTransferChannel> {
    const channel = await this.createChannel(fileTransferSpec(contact, file), options);
    if (channel instanceof FileTransferChannel) return channel;
    throw new InvalidatedError('Inconsistent', `asked for a file transfer, and got a ${channel.type}`);
  }

  protected override async prepareCore(): Promise<void> {
    this.subscribe(ConnectionInterface, 'ConnectionError', (name, details) => {
      this.#error = detailedError(name, details);
    });
    this.subscribe(ConnectionInterface, 'StatusChanged', (status, reason) => this.#changeStatus(status, reason));
    this.subscribe(ConnectionInterface, 'SelfContactChanged', (handle, id) => this.#changeSelf(handle, id));
    // A channel can close before its own proxy's match rule is in place.
    this.subscribe(Requests, 'ChannelClosed', (path) => this.factory.known(Channel, path)?.[internal.markClosed]());

    const { Status, Interfaces = [] } = await this.getAll(ConnectionInterface);
    if (Status === undefined) throw new InvalidatedError('Inconsistent', `${this.objectPath} has no status`);
    this.setInterfaces([ConnectionInterface.name, ...Interfaces]);
    if (Status === ConnectionStatus.Connected) this.#changeStatus(Status, ConnectionStatusReason.NoneSpecified);
    else this.#currentStatus = Status;
    if (this[internal.isUp]) await this.#introspected;
    // Another program may be the one that connects it. This rejects only if the proxy dies.
    else this.#prepareEarly().catch(() => undefined);
  }

  protected override readyForFeatures(feature?: ConnectionFeature): Promise<void> {
    return feature && this.#isEarly(feature) ? Promise.resolve() : this.#introspected;
  }

  #isEarly({ whileConnecting = false, interfaces = [] }: ConnectionFeature): boolean {
    return whileConnecting && !this[internal.isUp] && interfaces.every((each) => this.hasInterface(each));
  }

  async #prepareEarly(): Promise<void> {
    await this.prepare(...this.factory.featuresFor<Connection>(this).filter((feature) => this.#isEarly(feature)));
  }

  async #announced(): Promise<void> {
    await untilAborted(this.#introspected, this.signal);
    await this.#goingOnline;
    this.signal.throwIfAborted();
  }

  #changeStatus(status: ConnectionStatus, reason: ConnectionStatusReason): void {
    if (status === ConnectionStatus.Connected) {
      this.#goingOnline ??= this.#goOnline(reason).catch((error: unknown) => this.invalidate(error as Error));
      return;
    }
    if (status === ConnectionStatus.Disconnected) sayLastWords(this.signal);
    this.emit('status', (this.#currentStatus = status), reason);
    if (status === ConnectionStatus.Disconnected) this.invalidate(this.#error ?? errorForReason(reason));
  }

  async #goOnline(reason: ConnectionStatusReason): Promise<void> {
    const { Interfaces = [], SelfHandle, SelfID } = await this.getAll(ConnectionInterface);
    if (!SelfHandle) throw new InvalidatedError('Inconsistent', `${this.objectPath} does not say who the user is`);
    this.setInterfaces([ConnectionInterface.name, ...Interfaces]);
    const table = this[internal.contactTable];
    await Promise.allSettled([table.resolve(SelfHandle, SelfID), table.prepareAll()]);
    this.#selfContact ??= table.known(SelfHandle);
    if (!this.#selfContact) throw new InvalidatedError('Inconsistent', `the user's handle ${SelfHandle} is nobody's`);
    this.#markIntrospected?.();

    const wanted: ConnectionFeature[] = this.factory.featuresFor<Connection>(this);
    await this.prepare(...wanted.filter((feature) => feature.beforeConnected));
    this.emit('status', (this.#currentStatus = ConnectionStatus.Connected), reason);
    await this.prepare(...wanted);
  }

  #changeSelf(handle: number, id: string): void {
    if (!this[internal.isUp]) return;
    const table = this[internal.contactTable];
    this.#queue.hold([table.resolve(handle, id)], () => {
      const contact = table.known(handle);
      if (!contact) return;
      const previous = this.#selfContact;
      this.#selfContact = contact;
      if (previous && previous !== contact) this.emit('self', contact);
    });
  }

  async #trackChannels(signal: AbortSignal): Promise<void> {
    const add = (channels: readonly ChannelDetails[]): void => {
      for (const details of channels) this.#announceWhenPrepared(details);
    };
    // A chat's first message follows NewChannels sooner than its proxy can ask the bus for it.
    const firstMessage = { interfaceName: Messages.name, member: 'MessageReceived' };
    this.factory.bus.expectSignal(this.busName, this.objectPath, firstMessage, signal);
    this.subscribe(Requests, 'NewChannels', add, { signal });
    // A manager may refuse to list them while it is offline. Those that open later are signalled all the same.
    const wasUp = this[internal.isUp];
    try {
      add(await this.get(Requests, 'Channels'));
    } catch (error) {
      if (wasUp) throw error;
    }
    await this.#queue.drained();
  }

  /** A chat that ends sooner is announced at its last moment, if it has brought messages. */
  #announceWhenPrepared([path, properties]: ChannelDetails): void {
    this.#queue.push(this.factory.channel(this, path, properties), (channel) => this.#announce(channel));
    const chat = this.factory.known(TextChannel, path);
    if (chat) onLastWords(chat.signal, () => chat.pendingMessages.length > 0 && this.#announce(chat));
  }

  #announce(channel: Channel): void {
    if (channel.invalidated || this.#open.has(channel)) return;
    this.#open.add(channel);
    onAbort(channel.signal, () => this.#open.delete(channel));
    this.emit('channel', channel);
  }
}
