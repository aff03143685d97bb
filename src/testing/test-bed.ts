import type { BaseConnectionManager } from '../base-connection-manager/base-connection-manager';
import { Bus } from '../bus/bus';
import { PrivateBus } from '../bus/private-bus';
import { RemoteObject } from '../bus/remote-object';
import { Peer } from '../bus/standard-interfaces';
import { Channel } from '../client/channels/channel';
import { ClientFactory } from '../client/client-factory';
import { Connection } from '../client/connections/connection';
import { ConnectionManager } from '../client/managers/connection-manager';
import { askManager, protocolsOf } from '../client/managers/manager-description';
import type { ParameterValues } from '../client/managers/parameter';
import { Protocol } from '../client/managers/protocol';
import { TextChannel } from '../client/channels/text-channel';
import { InProcessManager } from './in-process-manager';
import { ManagerProcess, type ManagerCommand } from './manager-process';
import type { RunningManager } from './running-manager';
import { SignalLog } from './signal-log';

export interface TestBedOptions {
  /** Milliseconds that `signals` waits by default: 4000 unless given. Keep it below the test runner's limit. */
  readonly timeout?: number;
  /** A bus to use and leave running, such as another test bed's. By default a private one is started. */
  readonly address?: string;
  /**
   * The bus names of the installed services that the private bus can start, such as `org.freedesktop.secrets`, or
   * `'all'`. By default it starts none, so that a test does not depend on what else the machine has.
   */
  readonly services?: readonly string[] | 'all';
}

/** A connection manager on a real bus of its own, and a client of it. Start one for each test, and `close` it. */
export class TestBed {
  /** Makes the client's proxies. They come with their channels, contacts and messages prepared. */
  readonly factory: ClientFactory;

  #protocols?: Promise<Protocol[]>;
  #closed?: Promise<void>;

  private constructor(
    /** The value for DBUS_SESSION_BUS_ADDRESS. */
    readonly address: string,
    /** What the client has heard since before the manager started. */
    readonly signals: SignalLog,
    /** @internal */
    readonly running: RunningManager,
    private readonly daemon: PrivateBus | undefined,
    bus: Bus,
  ) {
    this.factory = new ClientFactory(bus)
      .want(Connection, Connection.channels)
      .want(Channel, Channel.contacts)
      .want(TextChannel, TextChannel.messages);
  }

  /** Resolves once the manager, a new instance or a program, is on the bus. A failure leaves nothing running. */
  static async start(manager: BaseConnectionManager | ManagerCommand, options: TestBedOptions = {}): Promise<TestBed> {
    if (options.address !== undefined && options.services !== undefined) {
      throw new TypeError('give address or services, not both: a bus that is running has its services already');
    }
    let daemon: PrivateBus | undefined;
    let bus: Bus | undefined;
    try {
      const address = options.address ?? (daemon = await PrivateBus.start({ services: options.services })).address;
      bus = await Bus.connect(address);
      const signals = await SignalLog.tap(bus, options.timeout);
      const running = await ('register' in manager
        ? InProcessManager.start(manager, address)
        : ManagerProcess.start(manager, address, bus));
      return new TestBed(address, signals, running, daemon, bus);
    } catch (error) {
      await bus?.close();
      await daemon?.stop();
      throw error;
    }
  }

  /** A protocol as the manager describes it now, whatever an installed `.manager` file says. By default its only one. */
  async protocol(name?: string): Promise<Protocol> {
    const protocols = await (this.#protocols ??= this.#askForProtocols());
    const [protocol, another] = protocols.filter((each) => each.name === (name ?? each.name));
    if (protocol && !another) return protocol;
    const problem = name === undefined ? 'needs a protocol to be named' : `has no protocol '${name}'`;
    throw new RangeError(`${this.running.name} ${problem}: it has ${protocols.map((each) => each.name).join(', ')}`);
  }

  /** Requests a connection and brings it online. Rejects with the manager's error. */
  async connect(parameters: ParameterValues, protocol?: string): Promise<Connection> {
    const connection = await (await this.protocol(protocol)).requestConnection(parameters);
    return connection.connect();
  }

  /** Resolves once `signals` has all that the manager has sent so far: call it to show that something did not happen. */
  async sync(): Promise<void> {
    await new RemoteObject(this.factory.bus, this.running.owner, '/').call(Peer, 'Ping', []);
  }

  /**
   * Disconnects every connection, and ends the manager and the bus. Then rejects if the manager left an object on the
   * bus, or a timer running in this process, or if its program failed. Safe to repeat.
   */
  close(): Promise<void> {
    return (this.#closed ??= this.#end());
  }

  async #askForProtocols(): Promise<Protocol[]> {
    const manager = new ConnectionManager(this.factory, this.running.name);
    return protocolsOf(await askManager(manager)).map((info) => new Protocol(manager, info));
  }

  async #end(): Promise<void> {
    const problems = await this.running.stop().finally(async () => {
      await this.factory.bus.close();
      await this.daemon?.stop();
    });
    if (problems.length === 0) return;
    throw new Error([`${this.running.name} did not end cleanly:`, ...problems.map((each) => `- ${each}`)].join('\n'));
  }
}
