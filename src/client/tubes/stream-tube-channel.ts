import { once } from 'node:events';
import { connect, Server, type Socket } from 'node:net';
import { errorFromName, TelepathyError } from '../../bus/errors';
import { Lifetime } from '../../lifetime/lifetime';
import { Channel as ChannelInterface } from '../../spec/generated/channel';
import { SocketAccessControl as Access, SocketAddressType as Type } from '../../spec/generated/channel-interface-tube';
import { ChannelTypeStreamTube as StreamTube } from '../../spec/generated/channel-type-stream-tube';
import type { SupportedSocketMap } from '../../spec/generated/channel-type-tubes';
import { Variant } from '../../spec/variant';
import { placeOf } from '../channels/transfer-socket';
import type { Contact } from '../contacts/contact';
import type { Cancellable } from '../proxy/emitter';
import * as internal from '../proxy/internal';
import { wrapAddress, type TubeAddress } from './tube-address';
import { closingOnAbort, TubeChannel, type TubeChannelEvents, type TubeOfferOptions } from './tube-channel';
import { tie, TubeListener } from './tube-listener';

/** One connection through a stream tube. */
export interface TubeConnection {
  readonly id: number;
  /** Who is at the other end. */
  readonly contact: Contact | undefined;
}

export interface StreamTubeChannelEvents extends TubeChannelEvents {
  connection: [connection: TubeConnection];
  /** Cancelled if it was closed here, ConnectionLost if it ended or broke over there, or ConnectionRefused. */
  connectionClosed: [connection: TubeConnection, reason: Error];
}

export interface TubeAcceptOptions extends Cancellable {
  /** Asks for a port on 127.0.0.1, as a browser needs. Unlike a Unix socket, every user of the machine can reach it. */
  readonly tcp?: boolean;
}

/** A server of one user's, to which a contact or a room's members can connect any number of times. */
export class StreamTubeChannel extends TubeChannel {
  declare readonly eventTypes: StreamTubeChannelEvents;

  readonly #connections = new Map<number, TubeConnection>();
  readonly #contacts = new WeakMap<object, Contact | undefined>();
  #listener?: TubeListener<TubeConnection>;
  #address?: TubeAddress;

  /** A name such as `http` or `rsync`. */
  get service(): string {
    return this.immutable(StreamTube).Service ?? '';
  }

  /** Those that have opened since this proxy was made, and are open still. */
  get connections(): TubeConnection[] {
    return [...this.#connections.values()];
  }

  /**
   * Resolves once the offer is made: `opened` waits for the answer. `signal` closes the channel until then.
   *
   * @param target - A server, which need not listen: it gets each connection as an event, and is not closed. Or the
   *   address of one in any program, to which the manager then connects by itself.
   */
  offer(target: Server | TubeAddress, { parameters = {}, signal }: TubeOfferOptions = {}): Promise<void> {
    const ask = (address: TubeAddress, access: Access): Promise<void> =>
      this.call(StreamTube, 'Offer', [...wrapAddress(address), access, parameters], { signal });
    const work = (): Promise<void> =>
      target instanceof Server ? this.#serve(target, ask) : ask(target, Access.Localhost);
    return closingOnAbort(this, signal, () => this[internal.start]('offered', work, parameters));
  }

  /** Resolves when the tube is open, with an address for any program to connect to. `signal` closes the channel until then. */
  accept({ tcp = false, signal }: TubeAcceptOptions = {}): Promise<TubeAddress> {
    return closingOnAbort(this, signal, async () => {
      const address = await this[internal.start]('accepted', async () => {
        const hasUnix = (await this.#supportedSockets()).get(Type.Unix)?.includes(Access.Localhost);
        const type = hasUnix && !tcp ? Type.Unix : Type.IPv4;
        return placeOf(
          type,
          await this.call(StreamTube, 'Accept', [type, Access.Localhost, new Variant('y', 0)], { signal }),
        );
      });
      await this.opened({ signal });
      return (this.#address = address);
    });
  }

  /** A new connection through a tube that has been accepted. It is destroyed when the channel closes or `signal` aborts. */
  async connect({ signal }: Cancellable = {}): Promise<Socket> {
    if (!this.#address) throw new TelepathyError('NotAvailable', 'the tube has not been accepted');
    const scope = this.scope(signal);
    scope.signal.throwIfAborted();
    const socket = tie(connect(this.#address), scope.signal).once('close', () => scope.abort());
    await once(socket, 'connect', scope);
    return socket;
  }

  /** Who has made a connection that `offer` gave to a server. */
  contactOf(socket: object): Contact | undefined {
    return this.#contacts.get(socket);
  }

  protected override async prepareCore(): Promise<void> {
    await super.prepareCore();
    const { InitiatorHandle = 0, InitiatorID } = this.immutable(ChannelInterface);
    this.subscribe(StreamTube, 'NewRemoteConnection', (handle, parameter, id) => {
      this.#add(id, handle, undefined, parameter);
    });
    this.subscribe(StreamTube, 'NewLocalConnection', (id) => {
      this.#add(id, InitiatorHandle, InitiatorID);
    });
    this.subscribe(StreamTube, 'ConnectionClosed', (id, name, message) => {
      this[internal.queue].push(errorFromName(name, message), (reason) => this.#remove(id, reason));
    });
  }

  async #supportedSockets(): Promise<SupportedSocketMap> {
    return this.immutable(StreamTube).SupportedSocketTypes ?? this.get(StreamTube, 'SupportedSocketTypes');
  }

  async #serve(server: Server, ask: (address: TubeAddress, access: Access) => Promise<void>): Promise<void> {
    const deliver = (socket: Socket, { contact }: TubeConnection): void => {
      this.#contacts.set(socket, contact);
      socket.allowHalfOpen = 'allowHalfOpen' in server && server.allowHalfOpen === true;
      server.emit('connection', socket);
    };
    const listening = new Lifetime(this.signal);
    try {
      this.#listener = new TubeListener(await this.#supportedSockets(), deliver, listening.signal);
      await ask(await this.#listener.listen(), this.#listener.access);
    } catch (error) {
      listening.abort();
      throw error;
    }
  }

  #add(id: number, handle: number, contactId: string | undefined, parameter?: Variant): void {
    this[internal.withContact](handle, contactId, (whose) => {
      const contact = whose?.id ? whose : undefined;
      const connection = { id, contact };
      this.#connections.set(id, connection);
      this.emit('connection', connection);
      if (parameter) this.#listener?.expect(parameter, connection);
    });
  }

  #remove(id: number, reason: Error): void {
    const connection = this.#connections.get(id);
    if (!connection) return;
    this.#connections.delete(id);
    // After any other end, the socket may yet be waiting with its bytes.
    if (reason instanceof TelepathyError && reason.code === 'ConnectionRefused') this.#listener?.forget(connection);
    this.emit('connectionClosed', connection, reason);
  }
}
