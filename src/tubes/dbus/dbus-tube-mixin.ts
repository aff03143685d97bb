import { types } from 'node:util';
import {
  checkField,
  DBusError,
  HandleType,
  hook,
  isBusName,
  Logger,
  MarshalledMessage,
  messageOf,
  onAbort,
  requestable,
  shape,
  TelepathyError,
  toDBusError,
  untilAborted,
  type Awaitable,
  type ChannelRequest,
  type Handle,
  type Implementation,
  type Requestable,
} from '../../core';
import { SocketAccessControl as Access, TubeChannelState as State } from '../../spec/generated/channel-interface-tube';
import { ChannelTypeDBusTube as DBusTube } from '../../spec/generated/channel-type-dbus-tube';
import type { VariantMap } from '../../spec/variant';
import { Listeners } from '../listeners';
import { TubeMixin, type TubeOptions } from '../tube-mixin';
import type { Backlog } from './backlog';
import { Endpoint } from './endpoint';

const log = new Logger('telepathy');

export interface DBusTubeOptions extends TubeOptions {
  /** The user's unique bus name in the tube, such as `:2.ada`. A room's tube needs it, and a contact's has no names. */
  readonly ownName?: string;
  /**
   * Carries one whole message of the client to the other side. Called only while the tube is Open, and not again until
   * it has returned, which is how to slow the client down. A throw loses that message alone: it is logged, and a method
   * call gets it as its answer.
   *
   * @param recipient - The one participant of a room whom it is for. Undefined if it is for all, or for the contact.
   */
  send(message: Buffer, recipient: Handle | undefined): Awaitable<void>;
}

/** Who has opened a room's tube, under which bus name, and who has left it. */
export interface DBusNamesChange {
  readonly added: ReadonlyMap<Handle, string>;
  readonly removed: readonly Handle[];
}

const ACCESS_CONTROLS = [Access.Localhost, Access.Credentials];
const BUS_DAEMON = 'org.freedesktop.DBus';

function uniqueName(field: string, value: unknown): void {
  if (typeof value !== 'string' || !value.startsWith(':') || !isBusName(value)) {
    throw new TypeError(`${field}: expected a unique bus name`);
  }
}

/**
 * The DBusTube channel type. With a contact it is a peer-to-peer D-Bus connection, and in a room it is a bus on which
 * each participant has a name.
 *
 * @sealed
 */
export class DBusTubeMixin extends TubeMixin {
  readonly kind = 'dbus';

  readonly #options: DBusTubeOptions;
  readonly #names = new Map<Handle, string>();
  readonly #nameListeners = new Listeners<DBusNamesChange>("following a tube's names");
  #address?: string;
  #backlog?: Backlog;

  readonly #dbus: Implementation<typeof DBusTube> = this.implement(
    DBusTube,
    {
      Offer: (parameters, access) => this.offer(parameters, access),
      Accept: (access) => this.accept(access),
      ServiceName: () => this.service,
      DBusNames: () => this.#names,
      SupportedAccessControls: () => ACCESS_CONTROLS,
    },
    ['ServiceName', 'SupportedAccessControls'],
  );

  constructor(options: DBusTubeOptions) {
    super(options);
    checkField('options', options, shape.object({ ownName: shape.optional(uniqueName), send: shape.callback }));
    this.#options = options;
    this.onStateChanged((state) => {
      const { ownName } = options;
      if (state === State.Open && this.#inRoom && ownName) this.#change([[this.channel.selfHandle, ownName]], []);
    });
  }

  /** For a ChannelManager's `allow`. */
  static requestable(): Requestable {
    return {
      ...requestable(DBusTube, 'ServiceName'),
      check: (request) => {
        const { ServiceName: name = '' } = request.properties(DBusTube);
        if (name.startsWith(':') || !isBusName(name)) {
          throw new TelepathyError('InvalidArgument', 'a D-Bus tube needs a ServiceName that is a well-known bus name');
        }
      },
    };
  }

  /** Where the client connects. Undefined until the tube is offered or accepted, and after its end. */
  get address(): string | undefined {
    return this.#address;
  }

  /** The participants of a room's tube. The user is among them once it is Open. */
  get names(): ReadonlyMap<Handle, string> {
    return new Map(this.#names);
  }

  /** The bytes of memory taken by messages that the client has yet to read. */
  get backlog(): number {
    return this.#backlog?.bytes ?? 0;
  }

  /** Calls `listener` after each change of `names`, until the returned function is called. A throw is logged. */
  onNamesChanged(listener: (change: DBusNamesChange) => Awaitable<void>): () => void {
    return this.#nameListeners.add(listener);
  }

  /** Offers the tube, as a client's Offer does. Resolves to its address. */
  async offer(parameters: VariantMap = {}, access: Access = Access.Credentials): Promise<string> {
    this.#checkOpening(access);
    return this.offerAfter(parameters, (signal) => this.#listen(access, signal));
  }

  /** Accepts an incoming tube, as a client's Accept does. Resolves to its address. */
  async accept(access: Access = Access.Credentials): Promise<string> {
    this.#checkOpening(access);
    return this.acceptAfter((signal) => this.#listen(access, signal));
  }

  /**
   * Another member of the room has opened the tube. Call it for those who are there already too, at any time after `use`.
   * Returns false, and changes nothing, if the name is somebody else's or the contact is the user.
   */
  addParticipant(contact: Handle, name: string): boolean {
    this.#checkContact(contact);
    checkField('name', name, uniqueName);
    if (!this.#inRoom) throw new TelepathyError('NotAvailable', "only a room's tube has bus names");
    if (contact === this.channel.selfHandle || name === this.#options.ownName) return false;
    const owner = this.#ownerOf(name);
    if (owner !== undefined) return owner === contact;
    this.removeParticipant(contact);
    this.#change([[contact, name]], []);
    return true;
  }

  /** Another member has left the tube, or the room. It does nothing if they were not a participant. */
  removeParticipant(contact: Handle): void {
    this.#checkContact(contact);
    if (contact !== this.channel.selfHandle && this.#names.has(contact)) this.#change([], [contact]);
  }

  /**
   * Passes on one whole message from the other side, which needs no checking first. Resolves to true once it has been
   * written to the client: where the network can be slowed down, await that before reading more.
   *
   * It resolves to false for a message that is dropped: one that is malformed, forged or for somebody else, one too many
   * for a client that does not read, and any before the user has offered or accepted the tube or after its end.
   */
  async receive(contact: Handle, message: Uint8Array): Promise<boolean> {
    this.#checkContact(contact);
    if (!types.isUint8Array(message)) throw new TypeError('message: expected a Uint8Array');
    const backlog = this.#backlog;
    if (!backlog) return false;
    try {
      if (!backlog.hasRoomFor(contact)) throw new Error('too much is waiting for the client');
      const checked = new MarshalledMessage(message);
      return this.#isForUser(contact, checked) && (await backlog.add(contact, checked.bytes));
    } catch (error) {
      const sender = this.channel.connection.contactHandles.inspect(contact);
      log.debug(`dropped a message from ${sender} in a D-Bus tube: ${messageOf(error)}`);
      return false;
    }
  }

  /** @internal */
  override [hook.renamed](from: Handle, to: Handle): void {
    const name = this.#names.get(from);
    if (name !== undefined) this.#change([[to, name]], [from]);
  }

  /** @internal */
  protected override requestedService(request: ChannelRequest): string | undefined {
    return request.properties(DBusTube).ServiceName;
  }

  get #inRoom(): boolean {
    return this.channel.targetHandleType === HandleType.Room;
  }

  #checkContact(contact: Handle): void {
    checkField('contact', contact, shape.handleIn(this.channel.connection.contactHandles));
  }

  #checkOpening(access: Access): void {
    checkField('access', access, 'u');
    if (!ACCESS_CONTROLS.includes(access)) {
      throw new TelepathyError('InvalidArgument', "a D-Bus tube's access control is Localhost or Credentials");
    }
    if (this.#inRoom && !this.#options.ownName) throw new Error("a room's D-Bus tube needs the option ownName");
  }

  #ownerOf(name: string): Handle | undefined {
    for (const [contact, theirs] of this.#names) if (theirs === name) return contact;
    return undefined;
  }

  #change(entries: readonly (readonly [Handle, string])[], removed: readonly Handle[]): void {
    if (this.signal.aborted) return;
    const added = new Map(entries);
    for (const contact of removed) this.#names.delete(contact);
    for (const [contact, name] of added) this.#names.set(contact, name);
    this.#dbus.emit('DBusNamesChanged', added, removed);
    this.#nameListeners.tell({ added, removed });
  }

  async #listen(access: Access, signal: AbortSignal): Promise<string> {
    const endpoint: Endpoint = new Endpoint(access, signal, async (message) => {
      if (this.state !== State.Open) await this.untilOpen(signal);
      await untilAborted(this.#forward(message, endpoint.backlog), signal);
    });
    const address = await endpoint.listen();
    this.#address = address;
    this.#backlog = endpoint.backlog;
    onAbort(signal, () => (this.#address = this.#backlog = undefined));
    return address;
  }

  /** Throws if the contact may not have sent it. */
  #isForUser(contact: Handle, { sender, destination }: MarshalledMessage): boolean {
    const { selfHandle, targetHandle } = this.channel;
    if (!this.#inRoom) return contact === targetHandle;
    if (contact === selfHandle || sender === undefined || sender !== this.#names.get(contact)) {
      throw new Error('it is not under their bus name');
    }
    return destination === undefined || destination === this.#options.ownName;
  }

  /** Does with a client's message what a bus would, or in a contact's tube what a wire would. */
  async #forward(original: MarshalledMessage, backlog: Backlog): Promise<void> {
    const ownName = this.#inRoom ? this.#options.ownName : undefined;
    const message = ownName ? original.withSender(ownName) : original;
    const { destination } = message;
    const handBack = async ({ bytes }: MarshalledMessage): Promise<void> => {
      const { selfHandle } = this.channel;
      const mustWait = !backlog.hasRoomFor(selfHandle);
      const written = backlog.add(selfHandle, Buffer.from(bytes));
      if (mustWait) await written;
    };

    try {
      if (!ownName) return await this.#options.send(message.bytes, undefined);
      if (destination === ownName) return await handBack(message);
      const recipient = destination === undefined ? undefined : this.#ownerOf(destination);
      if (destination === undefined) await handBack(message);
      else if (!recipient)
        throw new DBusError(`${BUS_DAEMON}.Error.ServiceUnknown`, `${destination} is not in the tube`);
      if (!this.signal.aborted) await this.#options.send(message.bytes, recipient);
    } catch (thrown) {
      if (this.signal.aborted) return;
      const error = toDBusError(thrown, 'sending through a D-Bus tube');
      const reply = message.errorReply(error.dbusName, error.message);
      if (reply) await handBack(ownName ? reply.withSender(BUS_DAEMON) : reply);
      else log.warning(`a message in a D-Bus tube was not sent: ${error.message}`);
    }
  }
}
