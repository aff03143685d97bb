import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { Lifetime } from '../lifetime/lifetime';
import type { Descriptor, SignalArgs, SignalName } from '../spec/descriptor';
import { sessionBusAddress } from './address';
import { standardError } from './errors';
import { Implementation, type Handlers, type Served } from './implementation';
import { MessageType, type Message, type ReceivedMessage } from './message';
import { MessageStream, type Tap } from './message-stream';
import { pathOfName } from './names';
import { ObjectTree, type ExportedObject } from './object-tree';
import { openSocket } from './open-socket';
import { PendingCalls, type CallOptions } from './pending-calls';
import { isEmissionOf, RemoteObject } from './remote-object';
import { ServedInterfaces } from './served-interfaces';
import { BusDaemon } from './standard-interfaces';
import { ANYONE, Subscriptions, type SignalId } from './subscriptions';

// D-Bus specification, "org.freedesktop.DBus.RequestName".
const DO_NOT_QUEUE = 0x4;
const PRIMARY_OWNER = 1;

/** A connection to a message bus, or straight to a peer. */
export class Bus {
  /** @internal The bus itself, which answers `BusDaemon`'s methods. */
  readonly daemon: RemoteObject = new RemoteObject(this, BusDaemon.name, pathOfName(BusDaemon.name));

  /** @internal Wraps the serving of each incoming call. */
  aroundCalls: (path: string, serve: () => void) => void = (_, serve) => serve();

  private readonly lifetime = new Lifetime();
  private readonly subscriptions: Subscriptions;
  private readonly stream: MessageStream;
  private readonly calls: PendingCalls;
  private readonly objects: ObjectTree;
  private readonly served: ServedInterfaces;
  private name = '';

  private constructor(
    socket: Duplex,
    private readonly hasDaemon = true,
  ) {
    this.subscriptions = new Subscriptions(hasDaemon ? this.daemon : undefined);
    this.stream = new MessageStream(socket, {
      received: (message) => this.route(message),
      closed: () => this.lifetime.abort(standardError('Disconnected', 'the connection to the bus has closed')),
    });
    this.calls = new PendingCalls(this.stream, this.signal);
    this.objects = new ObjectTree(this.stream);
    this.served = new ServedInterfaces(this.objects);
  }

  /** Connects to the bus at `address`, by default the session bus. */
  static async connect(address: string | undefined = sessionBusAddress()): Promise<Bus> {
    if (address === undefined) {
      throw new Error('there is no D-Bus session bus: set DBUS_SESSION_BUS_ADDRESS, or run under dbus-run-session');
    }
    const bus = new Bus(await openSocket(address));
    try {
      bus.name = await bus.daemon.call(BusDaemon, 'Hello', []);
    } catch (error) {
      await bus.close();
      throw error;
    }
    return bus;
  }

  /**
   * Connects to a D-Bus server that is no message bus, such as a tube's. There is no Hello, and no name can be owned or
   * watched. Nothing is delivered before the code that awaits this has run, so that can serve its objects in time.
   *
   * @param uniqueName - What the other side calls this connection, if anything.
   */
  static async connectPeer(address: string, uniqueName = ''): Promise<Bus> {
    const bus = new Bus(await openSocket(address), false);
    bus.name = uniqueName;
    return bus;
  }

  /** The name that the bus gave this connection, such as `:1.7`. Empty between two peers. */
  get uniqueName(): string {
    return this.name;
  }

  /** Aborts when the connection ends, from either side. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  /** Sends what is queued and disconnects. Calls that still wait are rejected. Safe to repeat. */
  async close(): Promise<void> {
    if (this.signal.aborted) return;
    this.stream.end();
    await once(this.signal, 'abort');
  }

  /** Takes a well-known name. Returns false if anyone, this connection included, already has it. */
  async requestName(name: string): Promise<boolean> {
    this.checkHasDaemon();
    return (await this.daemon.call(BusDaemon, 'RequestName', [name, DO_NOT_QUEUE])) === PRIMARY_OWNER;
  }

  /** Gives a name up. A bus that has gone away has taken the name with it, so that is no error. */
  async releaseName(name: string): Promise<void> {
    this.checkHasDaemon();
    try {
      await this.daemon.call(BusDaemon, 'ReleaseName', [name]);
    } catch (error) {
      if (!this.signal.aborted) throw error;
    }
  }

  /** Tells `listener` the unique name that owns `name` ('' for nobody): soon, and then at each change. */
  watchName(name: string, listener: (owner: string) => void, signal?: AbortSignal): void {
    this.checkHasDaemon();
    this.subscriptions.watchName(name, listener, signal);
  }

  /** Serves an interface at `path` until `signal` aborts. A path may have several. The result emits its signals. */
  serve<D extends Descriptor>(
    path: string,
    descriptor: D,
    handlers: Handlers<D>,
    { signal }: { readonly signal?: AbortSignal } = {},
  ): Implementation<D> {
    const implementation = new Implementation(descriptor, handlers);
    this.served.add(path, implementation, signal);
    return implementation;
  }

  /** Hears a signal from the objects at `path`, whoever serves them. The sender's unique name comes first. */
  listen<D extends Descriptor, S extends SignalName<D>>(
    path: string,
    descriptor: D,
    member: S,
    listener: (sender: string, ...args: SignalArgs<D, S>) => unknown,
    { signal }: { readonly signal?: AbortSignal } = {},
  ): void {
    const filter = (message: ReceivedMessage): unknown =>
      isEmissionOf(descriptor, member, message) && listener(message.sender, ...(message.body as SignalArgs<D, S>));
    this.watchObject(ANYONE, path, filter, signal);
  }

  /** @internal Puts an object on the bus. */
  export(path: string, implementations: Iterable<Served> | (() => Iterable<Served>)): ExportedObject {
    return this.objects.export(path, implementations);
  }

  /** @internal The paths of the objects that this connection serves. */
  get exportedPaths(): string[] {
    return this.objects.paths;
  }

  /** @internal Sends a method call. `RemoteObject` is the typed way. */
  request(message: Message, options: CallOptions = {}): Promise<ReceivedMessage> {
    return this.calls.send(message, options);
  }

  /** @internal Gives `listener` every signal of an object. `RemoteObject` is the typed way. */
  watchObject(name: string, path: string, listener: (message: ReceivedMessage) => void, signal?: AbortSignal): void {
    this.subscriptions.watchObject(name, path, listener, signal);
  }

  /** @internal Lets `watchObject` hear a signal from the very start of each future object below `path`. */
  expectSignal(name: string, path: string, which: SignalId, until: AbortSignal): void {
    this.subscriptions.expectSignal(name, path, which, until);
  }

  /** @internal Shows `tap` every message from now on, the ill-typed and the unexpected included. */
  tap(tap: Tap): void {
    (this.stream.taps ??= []).push(tap);
  }

  private checkHasDaemon(): void {
    if (!this.hasDaemon) throw standardError('Failed', 'a connection to a peer has no bus to keep names');
  }

  private route(message: ReceivedMessage): void {
    switch (message.type) {
      case MessageType.Call:
        return this.aroundCalls(message.path ?? '/', () => this.objects.dispatch(message));
      case MessageType.Signal:
        return this.subscriptions.dispatch(message);
      case MessageType.Return:
      case MessageType.Error:
        return this.calls.settle(message);
    }
  }
}
