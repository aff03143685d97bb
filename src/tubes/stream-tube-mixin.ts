import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import {
  checkField,
  Lifetime,
  messageOf,
  onAbort,
  requestable,
  shape,
  TelepathyError,
  toDBusError,
  untilAborted,
  type Awaitable,
  type ChannelRequest,
  type DBusError,
  type Handle,
  type Implementation,
  type Requestable,
} from '../core';
import { availableSocketTypes, listenLocally, type SocketRequest } from '../file-transfer';
import { ChannelTypeStreamTube as StreamTube } from '../spec/generated/channel-type-stream-tube';
import type { Variant, VariantMap } from '../spec/variant';
import { Listeners } from './listeners';
import { LocalService, type LocalAddress } from './local-service';
import { relay } from './relay';
import { TubeMixin, type TubeOptions } from './tube-mixin';

export interface StreamTubeOptions extends TubeOptions {
  /**
   * Opens a stream to the side that offered the tube. Called for each connection that a client makes, and needed by an
   * `incoming` tube. The stream is then the framework's to destroy. `signal` aborts when the connection is over. A throw
   * closes that connection alone.
   */
  connect?(signal: AbortSignal): Awaitable<Duplex>;
}

/** One connection through a stream tube. */
export interface TubeConnection {
  readonly id: number;
  /** Who has connected to the user's service. Undefined for a connection that the user made. */
  readonly contact: Handle | undefined;
  /** Aborts when it is over. */
  readonly signal: AbortSignal;
}

/** Not every stream is an instance of Node's own class. */
const DUPLEX = shape.object({ pipe: shape.callback, write: shape.callback, destroy: shape.callback });
const ADDRESS = shape.object({ addressType: 'u', address: 'v', access: 'u' });
const SOCKET_REQUEST = shape.object({ addressType: 'u', access: 'u', parameter: 'v' });

/**
 * The StreamTube channel type, to a contact or in a room: one side offers a listening socket, and others connect to it.
 *
 * @sealed
 */
export class StreamTubeMixin extends TubeMixin {
  readonly kind = 'stream';

  readonly #options: StreamTubeOptions;
  readonly #connections = new Set<TubeConnection>();
  readonly #connectionListeners = new Listeners<TubeConnection>("following a tube's connections");
  #lastId = 0;
  #address?: LocalAddress;
  #service?: LocalService;

  readonly #dbus: Implementation<typeof StreamTube> = this.implement(
    StreamTube,
    {
      Offer: (addressType, address, access, parameters) => this.offer({ addressType, address, access }, parameters),
      Accept: (addressType, access, parameter) => this.accept({ addressType, access, parameter }),
      Service: () => this.service,
      SupportedSocketTypes: availableSocketTypes,
    },
    ['Service', 'SupportedSocketTypes'],
  );

  constructor(options: StreamTubeOptions) {
    super(options);
    if (options.incoming) checkField('options', options, shape.object({ connect: shape.callback }));
    this.#options = options;
  }

  /** For a ChannelManager's `allow`. */
  static requestable(): Requestable {
    return {
      ...requestable(StreamTube, 'Service'),
      check: (request) => {
        if (!request.properties(StreamTube).Service)
          throw new TelepathyError('InvalidArgument', 'a tube needs a Service');
      },
    };
  }

  /** The socket that the client offered, or the one that we listen on for it. Undefined until there is one. */
  get address(): LocalAddress | undefined {
    return this.#address;
  }

  /** Those that clients have been told of, and that are not over. */
  get connections(): TubeConnection[] {
    return [...this.#connections];
  }

  /** Calls `listener` for each new connection, until the returned function is called. A throw is logged. */
  onConnection(listener: (connection: TubeConnection) => Awaitable<void>): () => void {
    return this.#connectionListeners.add(listener);
  }

  /** Offers a listening socket, as a client's Offer does. */
  async offer(address: LocalAddress, parameters: VariantMap = {}): Promise<void> {
    checkField('address', address, ADDRESS);
    const service = new LocalService(address);
    await this.offerAfter(parameters, (signal) => {
      this.#service = service;
      this.#useAddress(address, signal);
    });
  }

  /** Accepts an incoming tube, as a client's Accept does. Resolves to the address on which we listen. */
  async accept(request: SocketRequest): Promise<Variant> {
    checkField('request', request, SOCKET_REQUEST);
    return this.acceptAfter(async (signal) => {
      const address = await listenLocally(request, signal, (socket) => this.#connectLocal(socket));
      this.#useAddress({ addressType: request.addressType, address, access: request.access }, signal);
      return address;
    });
  }

  /**
   * A contact connects to the tube that the user has offered. Waits for the tube to be Open, dials the client's socket,
   * and resolves once bytes flow. It rejects if the connection is refused, and then destroys the stream.
   *
   * @param stream - The contact's stream. Where the protocol must first say yes, pass a function that does so and gives
   * the stream: it is called only if the client's socket answers, with a signal that aborts when the connection is over.
   */
  async receive(contact: Handle, stream: Duplex | ((signal: AbortSignal) => Awaitable<Duplex>)): Promise<void> {
    checkField('contact', contact, shape.handleIn(this.channel.connection.contactHandles));
    if (typeof stream !== 'function') checkField('stream', stream, DUPLEX);
    const life = new Lifetime(this.signal);
    const open = typeof stream === 'function' ? stream : () => stream;
    if (typeof stream !== 'function') own(stream, life.signal);
    try {
      await this.untilOpen(life.signal);
      if (!this.#service) throw new TelepathyError('NotAvailable', 'the tube is incoming');
      const socket = await this.#service.connect(life.signal);
      const connection = { id: ++this.#lastId, contact, signal: life.signal };
      this.#dbus.emit('NewRemoteConnection', contact, this.#service.identify(socket), connection.id);
      await this.#join(connection, life, socket, open);
    } catch (error) {
      life.abort(error);
      throw error;
    }
  }

  /** @internal */
  protected override requestedService(request: ChannelRequest): string | undefined {
    return request.properties(StreamTube).Service;
  }

  #useAddress(address: LocalAddress, until: AbortSignal): void {
    this.#address = address;
    onAbort(until, () => (this.#address = undefined));
  }

  #connectLocal(socket: Socket): void {
    const life = new Lifetime(this.signal);
    own(socket, life.signal);
    const connection = { id: ++this.#lastId, contact: undefined, signal: life.signal };
    this.#dbus.emit('NewLocalConnection', connection.id);
    const open = (signal: AbortSignal): Awaitable<Duplex> => this.#options.connect?.(signal) as Awaitable<Duplex>;
    this.#join(connection, life, socket, open).catch((error: unknown) => life.abort(error));
  }

  async #join(
    connection: TubeConnection,
    life: Lifetime,
    socket: Socket,
    open: (signal: AbortSignal) => Awaitable<Duplex>,
  ): Promise<void> {
    const { id, signal } = connection;
    this.#connections.add(connection);
    onAbort(signal, () => {
      this.#connections.delete(connection);
      const { dbusName, message } = reasonOf(signal.reason);
      this.#dbus.emit('ConnectionClosed', id, dbusName, message);
    });
    this.#connectionListeners.tell(connection);

    const gone = (): void => life.abort(new TelepathyError('Cancelled', 'the local socket has closed'));
    socket.once('close', gone);
    // A stream that comes after the connection has ended is still ours to destroy.
    const opening = (async () => own(await open(signal), signal))();
    const stream = await untilAborted(opening, signal);
    socket.off('close', gone);
    void relay(socket, stream).then((reason) => life.abort(reason));
  }
}

function own(stream: Duplex, until: AbortSignal): Duplex {
  checkField('stream', stream, DUPLEX);
  // The relay reads an error off the stream. Before and after it, one must not be unhandled.
  stream.on('error', () => stream.destroy());
  onAbort(until, () => stream.destroy());
  return stream;
}

/** A socket's error is the network's doing. Any other stranger is a bug, which is logged as one. */
function reasonOf(thrown: unknown): DBusError {
  const code = (thrown as NodeJS.ErrnoException | undefined)?.code;
  if (thrown instanceof TelepathyError || typeof code !== 'string') return toDBusError(thrown, "a tube's connection");
  return new TelepathyError(code === 'ECONNREFUSED' ? 'ConnectionRefused' : 'ConnectionLost', messageOf(thrown));
}
