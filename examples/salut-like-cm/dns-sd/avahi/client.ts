import { Bus, onAbort } from 'telepathy-ts';
import { RemoteObject } from 'telepathy-ts/client';
import { Slots } from '../../scheduling/slots';
import { AVAHI, Server, type EntryGroup, type RecordBrowser } from './api';

/** Avahi allows a client 1,024 objects, but each takes a match rule too, and a system bus allows 512 of those. */
const MAX_OBJECTS = 500;
/** A system bus lets a connection wait for 128 replies. Avahi is the one host that we call, and has half. */
const CALLS = { total: 128, perHost: 64 };

export function connectToSystemBus(): Promise<Bus> {
  return Bus.connect(process.env.DBUS_SYSTEM_BUS_ADDRESS || 'unix:path=/var/run/dbus/system_bus_socket');
}

/** One connection to one run of Avahi, which frees all that was made through it when it closes. */
export class Client {
  /** Settles when the connection has closed. */
  readonly closed: Promise<void>;
  private readonly server: Promise<RemoteObject>;
  private readonly calls = new Slots(CALLS);
  private objects = 0;

  /** @param owner - Avahi's unique name, so that no call meant for this run reaches the next. */
  constructor(owner: string, signal: AbortSignal) {
    this.server = connectToSystemBus().then((bus) => new RemoteObject(bus, owner, '/'));
    this.closed = this.server.then(
      ({ bus }) => new Promise((resolve) => onAbort(signal, () => resolve(bus.close()))),
      () => undefined,
    );
  }

  get isFull(): boolean {
    return this.objects >= MAX_OBJECTS;
  }

  /** Runs a job that makes one call at a time. Jobs start in order. */
  run<Result>(job: (server: RemoteObject) => Promise<Result>): Promise<Result> {
    return this.calls.run(AVAHI, async () => job(await this.server));
  }

  nameOfInterface(index: number): Promise<string> {
    return this.run((server) => server.call(Server, 'GetNetworkInterfaceNameByIndex', [index]));
  }

  /** Has `make` create an object, which is freed when `signal` aborts. Rejects if it aborts first. */
  async create(
    kind: typeof EntryGroup | typeof RecordBrowser,
    make: (server: RemoteObject) => Promise<string>,
    signal: AbortSignal,
  ): Promise<RemoteObject> {
    this.objects++;
    const making = this.run(async (server) => {
      signal.throwIfAborted();
      return new RemoteObject(server.bus, server.busName, await make(server));
    });
    onAbort(signal, () => {
      void making
        .then((object) => this.run(() => object.call(kind, 'Free', [])))
        // It was never made, or has gone with Avahi or with the connection.
        .catch(() => undefined)
        .then(() => this.objects--);
    });
    const object = await making;
    signal.throwIfAborted();
    return object;
  }
}
