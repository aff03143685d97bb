import { EventEmitter } from 'node:events';
import * as hook from '../base-channel/hook';
import { addInterfaces, attach } from '../base-channel/mixin';
import type { BaseConnection } from '../base-connection/base-connection';
import { connectionBusName } from '../base-connection/connection-name';
import { goneFromBus, putOnBus } from '../base-connection/hosting';
import type { Bus } from '../bus/bus';
import { guarded, TelepathyError } from '../bus/errors';
import { Implementation, type Awaitable, type Served } from '../bus/implementation';
import { pathOfName } from '../bus/names';
import { Lifetime, onAbort } from '../lifetime/lifetime';
import { formatManagerFile } from '../manager-file/format-manager-file';
import type { BaseProtocol } from '../protocols/base-protocol';
import { describeParameters, parseParameters } from '../protocols/parse-parameters';
import { ProtocolObject } from '../protocols/protocol-object';
import { ConnectionManager, type ProtocolPropertiesMap } from '../spec/generated/connection-manager';
import type { VariantMap } from '../spec/variant';
import { checkManagerName, escapeProtocolName, MANAGER_PREFIX } from '../spec/well-known-names';
import { serveDebug } from './debug';
import type { ManagerMixin } from './manager-mixin';

/** @internal The key of the text of a manager's `.manager` file. */
export const managerFile = Symbol('managerFile');

export interface ConnectionManagerEvents {
  /** A client has requested a connection, and it is on the bus. */
  newConnection: [connection: BaseConnection];
  /** The last connection has left the bus. */
  noMoreConnections: [];
}

interface Registration {
  readonly bus: Bus;
  readonly name: string;
}

/** A daemon's entry on the bus: it lists the protocols and makes connections. `runConnectionManager` runs one. */
export abstract class BaseConnectionManager extends EventEmitter<ConnectionManagerEvents> {
  /** ASCII letters, digits and underscores, starting with a letter. */
  abstract readonly name: string;
  abstract readonly protocols: readonly BaseProtocol[];

  /** Interfaces for the manager's own object, such as AccountStorage. */
  readonly [hook.mixins]?: readonly ManagerMixin[];

  /** By bus name, from when that is requested until it is released. */
  readonly #table = new Map<string, BaseConnection>();
  /** The bus name that each connection would have if no other account had the same public name. */
  readonly #plainNames = new WeakMap<BaseConnection, string>();
  readonly #lifetime = new Lifetime();
  #objects?: ReadonlyMap<string, ProtocolObject>;
  #extras?: ReadonlyMap<string, Served>;
  #registration?: Registration;
  #unnamedAccounts = 0;

  readonly #dbus: Implementation<typeof ConnectionManager> = new Implementation(ConnectionManager, {
    ListProtocols: () => [...this.#protocolObjects.keys()],
    GetParameters: (protocol) => describeParameters(this.#protocolCalled(protocol).parameters),
    RequestConnection: (protocol, parameters) => this.#requestConnection(this.#protocolCalled(protocol), parameters),
    Protocols: () => this.#protocolProperties,
    Interfaces: () => [...this.#mixinInterfaces.keys()],
  });

  get connections(): BaseConnection[] {
    return [...this.#table.values()];
  }

  /**
   * Puts the manager on a bus, once. Rejects if its name is taken.
   *
   * @param name - To stand in for another connection manager.
   */
  async register(bus: Bus, name: string = this.name): Promise<void> {
    checkManagerName(name);
    if (this.#registration) throw new Error('this connection manager has already been registered');
    const { signal } = this.#lifetime;
    const path = pathOfName(MANAGER_PREFIX + name);
    const exported = [...this.#protocolObjects].map(([protocol, object]) =>
      bus.export(`${path}/${escapeProtocolName(protocol)}`, () => object.implementations),
    );
    exported.push(bus.export(path, [this.#dbus, ...this.#mixinInterfaces.values()]));
    onAbort(signal, () => exported.forEach((object) => object.remove()));
    serveDebug(bus, signal);

    this.#registration = { bus, name };
    try {
      await Promise.all((this[hook.mixins] ?? []).map((mixin) => attach(mixin, { manager: this, bus, signal })));
      await this[hook.registering]?.(bus, signal);
      signal.throwIfAborted();
      if (!(await bus.requestName(MANAGER_PREFIX + name)))
        throw new Error(`another program already owns ${MANAGER_PREFIX}${name} on this bus`);
    } catch (error) {
      this.#lifetime.abort();
      throw error;
    }
  }

  /**
   * Called once, with the manager's bus, before it takes its name there. That waits, and a throw fails `register`.
   *
   * @param signal - Aborts when the manager leaves the bus.
   */
  protected [hook.registering]?(bus: Bus, signal: AbortSignal): Awaitable<void>;

  /** Leaves the bus and disconnects every connection. Safe to repeat. */
  async close(): Promise<void> {
    const registration = this.#registration;
    const lifetime = this.#lifetime;
    const released = lifetime.signal.aborted
      ? undefined
      : registration?.bus.releaseName(MANAGER_PREFIX + registration.name);
    lifetime.abort(new TelepathyError('NotAvailable', 'the connection manager is shutting down'));
    await Promise.all([released, ...this.connections.map((connection) => connection.disconnect())]);
  }

  /** @internal */
  get [managerFile](): string {
    return formatManagerFile(this.#protocolProperties, [...this.#mixinInterfaces.keys()]);
  }

  get #mixinInterfaces(): ReadonlyMap<string, Served> {
    if (this.#extras) return this.#extras;
    const served = new Map<string, Served>();
    for (const mixin of this[hook.mixins] ?? []) addInterfaces(served, mixin, this.#lifetime.signal);
    return (this.#extras = served);
  }

  /** As `emit`, but a listener that throws or rejects is logged, and keeps nothing from the others. */
  #tell<E extends keyof ConnectionManagerEvents>(event: E, ...args: ConnectionManagerEvents[E]): void {
    for (const listener of this.rawListeners<keyof ConnectionManagerEvents>(event))
      guarded(`a ${event} listener`, () => Reflect.apply(listener, this, args));
  }

  get #protocolProperties(): ProtocolPropertiesMap {
    return Object.fromEntries([...this.#protocolObjects].map(([name, object]) => [name, object.properties]));
  }

  get #protocolObjects(): ReadonlyMap<string, ProtocolObject> {
    this.#objects ??= new Map(this.protocols.map((protocol) => [protocol.name, new ProtocolObject(protocol)]));
    if (this.#objects.size < this.protocols.length) throw new Error(`${this.name} has two protocols of one name`);
    return this.#objects;
  }

  #protocolCalled(name: string): BaseProtocol {
    const object = this.#protocolObjects.get(name);
    if (!object) throw new TelepathyError('NotImplemented', `there is no protocol '${name}'`);
    return object.protocol;
  }

  async #requestConnection(protocol: BaseProtocol, given: VariantMap): Promise<[string, string]> {
    const { bus, name } = this.#registration as Registration;
    const parsed = parseParameters(protocol.parameters, given);
    const account = protocol.identifyAccount(parsed.parameters) ?? `connection${++this.#unnamedAccounts}`;
    const plainName = connectionBusName(name, protocol.name, account);
    const namesakes = (): BaseConnection[] =>
      this.connections.filter((each) => this.#plainNames.get(each) === plainName);
    const exists = new TelepathyError('NotAvailable', `there is already a connection for '${account}'`);

    // Mission Control reconnects as soon as it sees Disconnected, while the old connection may still be saying goodbye.
    const leaving = namesakes().filter(({ signal }) => signal.aborted);
    if (leaving.length > 0) await Promise.all(leaving.map(goneFromBus));
    if (namesakes().some(({ parameters }) => protocol[hook.sameAccount]?.(parameters, parsed.parameters) ?? true))
      throw exists;
    this.#lifetime.signal.throwIfAborted();

    let busName = plainName;
    for (let ordinal = 2; this.#table.has(busName); ordinal++)
      busName = connectionBusName(name, protocol.name, account, ordinal);

    const connection = new protocol.connection({ protocol, busName, ...parsed });
    putOnBus(connection, bus);
    this.#table.set(busName, connection);
    this.#plainNames.set(connection, plainName);
    void goneFromBus(connection).then(() => {
      this.#table.delete(busName);
      if (this.#table.size === 0) this.#tell('noMoreConnections');
    });

    try {
      if (!(await bus.requestName(busName))) throw exists;
      this.#lifetime.signal.throwIfAborted();
    } catch (error) {
      await connection.disconnect();
      throw error;
    }
    this.#dbus.emit('NewConnection', busName, connection.objectPath, protocol.name);
    this.#tell('newConnection', connection);
    return [busName, connection.objectPath];
  }
}
