import { BaseConnectionManager, BaseProtocol, ChannelType, HandleType, param } from '../../src';
import type { BaseConnection, ConnectionInit } from '../../src';
import { pathOfName } from '../../src/bus/names';
import { PrivateBus } from '../../src/bus/private-bus';
import { RemoteObject } from '../../src/bus/remote-object';
import { wrapProperties } from '../../src/bus/variants';
import { Channel, Connection, ConnectionInterfaceRequests, ConnectionManager, Variant } from '../../src/spec';
import type { VariantMap } from '../../src/spec';
import { MANAGER_PREFIX } from '../../src/spec/well-known-names';
import { TestBed } from '../../src/testing';
import type { InProcessManager } from '../../src/testing/in-process-manager';
import { PATIENCE_MS } from './wire';

export const accountOnly = { account: param.string({ required: true }) };

/** A request for a channel: by default a chat with the contact `target`. */
export function channelRequest(
  target: string | undefined,
  handleType = HandleType.Contact,
  type: string = ChannelType.Text,
): VariantMap {
  const values = { ChannelType: type, TargetHandleType: handleType, TargetID: target };
  return wrapProperties(Channel, values, { qualified: true });
}

/** A connection manager in this process on a real bus, and a client of it. */
export class Service {
  private constructor(
    readonly manager: BaseConnectionManager,
    private readonly bed: TestBed,
  ) {}

  static async start(manager: BaseConnectionManager, address: string) {
    const service = new Service(manager, await TestBed.start(manager, { address, timeout: PATIENCE_MS }));
    await service.sync();
    service.wire.clear();
    return service;
  }

  get address() {
    return this.bed.address;
  }

  get serviceBus() {
    return (this.bed.running as InProcessManager).bus;
  }

  get bus() {
    return this.bed.factory.bus;
  }

  get wire() {
    return this.bed.signals;
  }

  get remote() {
    const name = MANAGER_PREFIX + this.manager.name;
    return new RemoteObject(this.bus, name, pathOfName(name));
  }

  /** Resolves once everything that the service has sent so far has been heard. */
  sync() {
    return this.bed.sync();
  }

  /** Fails on a leaked object or timer. */
  close() {
    return this.bed.close();
  }
}

/** Both ends of one connection. */
export class Session<C extends BaseConnection> {
  constructor(
    readonly service: Service,
    readonly connection: C,
    readonly remote: RemoteObject,
  ) {}

  get wire() {
    return this.service.wire;
  }

  /** Connects, and forgets what has been heard so far. */
  async connect() {
    await this.remote.call(Connection, 'Connect', []);
    await this.wire.waitFor('StatusChanged', ([status]) => status !== 1);
    await this.sync();
    this.wire.clear();
    return this;
  }

  sync() {
    return this.service.sync();
  }

  handle(id: string) {
    return this.connection.contactHandles.ensure(id);
  }

  at(path: string) {
    return new RemoteObject(this.service.bus, this.remote.busName, path);
  }

  async ensure(request: VariantMap) {
    const [, path] = await this.remote.call(ConnectionInterfaceRequests, 'EnsureChannel', [request]);
    return this.at(path);
  }
}

/** Gives the calling test file a private bus. Whatever a test starts on it is closed when the test ends. */
export function useServices() {
  let daemon: PrivateBus;
  const running: Service[] = [];
  beforeAll(async () => void (daemon = await PrivateBus.start()));
  afterEach(() => Promise.all(running.splice(0).map((service) => service.close())));
  afterAll(() => daemon.stop());

  async function serve(manager: BaseConnectionManager) {
    const service = await Service.start(manager, daemon.address);
    running.push(service);
    return service;
  }

  /** A connection of this class for the account `me`, not yet connected. */
  async function request<C extends BaseConnection<typeof accountOnly>>(Class: new (init: ConnectionInit) => C) {
    class Protocol extends BaseProtocol<typeof accountOnly> {
      readonly name = 'test';
      readonly parameters = accountOnly;
      readonly connection = Class;
    }
    class Manager extends BaseConnectionManager {
      readonly name = `test${running.length}`;
      readonly protocols = [new Protocol()];
    }
    const service = await serve(new Manager());
    const parameters = { account: new Variant('s', 'me') };
    const [name, path] = await service.remote.call(ConnectionManager, 'RequestConnection', ['test', parameters]);
    return new Session(service, service.manager.connections[0] as C, new RemoteObject(service.bus, name, path));
  }

  async function connect<C extends BaseConnection<typeof accountOnly>>(Class: new (init: ConnectionInit) => C) {
    return (await request(Class)).connect();
  }

  return { serve, request, connect };
}
