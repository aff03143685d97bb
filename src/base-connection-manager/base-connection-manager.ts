import { EventEmitter } from 'node:events';
import * as internal from '../base-channel/internal';
import type { BaseConnection } from '../base-connection/base-connection';
import { connectionBusName } from '../base-connection/connection-name';
import type { Bus } from '../bus/bus';
import { guarded, TelepathyError } from '../bus/errors';
import { Implementation } from '../bus/implementation';
import { pathOfName } from '../bus/names';
import { Lifetime, onAbort } from '../lifetime/lifetime';
import type { BaseProtocol } from '../protocols/base-protocol';
import { describeParameters, parseParameters } from '../protocols/parse-parameters';
import { ProtocolObject } from '../protocols/protocol-object';
import { ConnectionManager, type ProtocolPropertiesMap } from '../spec/generated/connection-manager';
import type { VariantMap } from '../spec/variant';
import { checkManagerName, escapeProtocolName, MANAGER_PREFIX } from '../spec/well-known-names';
import { serveDebug } from './debug';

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

  /** By bus name, from when that is requested until it is released. */
  readonly #table = new Map<string, BaseConnection>();
  readonly #lifetime = new Lifetime();
  #objects?: ReadonlyMap<string, ProtocolObject>;
  #registration?: Registration;
  #unnamedAccounts = 0;

  readonly #dbus: Implementation<typeof ConnectionManager> = new Implementation(ConnectionManager, {
    ListProtocols: () => [...this.#protocolObjects.keys()],
    GetParameters: (protocol) => describeParameters(this.#protocolCalled(protocol).parameters),
    RequestConnection: (protocol, parameters) => this.#requestConnection(this.#protocolCalled(protocol), parameters),
    Protocols: () => this[internal.protocolProperties],
    Interfaces: () => [],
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
    const path = pathOfName(MANAGER_PREFIX + name);
    const exported = [...this.#protocolObjects].map(([protocol, object]) =>
      bus.export(`${path}/${escapeProtocolName(protocol)}`, () => object.implementations),
    );
    exported.push(bus.export(path, [this.#dbus]));
    onAbort(this.#lifetime.signal, () => exported.forEach((object) => object.remove()));
    serveDebug(bus, this.#lifetime.signal);

    this.#registration = { bus, name };
    if (!(await bus.requestName(MANAGER_PREFIX + name))) {
      this.#lifetime.abort();
      throw new Error(`another program already owns ${MANAGER_PREFIX}${name} on this bus`);
    }
  }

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
  get [internal.protocolProperties](): ProtocolPropertiesMap {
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
    const busName = connectionBusName(name, protocol.name, account);
    const exists = new TelepathyError('NotAvailable', `there is already a connection for '${account}'`);

    // Mission Control reconnects as soon as it sees Disconnected, while the old connection may still be saying goodbye.
    const previous = this.#table.get(busName);
    if (previous?.signal.aborted) await previous[internal.gone];
    if (this.#table.has(busName)) throw exists;
    this.#lifetime.signal.throwIfAborted();

    const connection = new protocol.connection({ protocol, busName, ...parsed });
    connection[internal.register](bus);
    this.#table.set(busName, connection);
    void connection[internal.gone].then(() => {
      this.#table.delete(busName);
      if (this.#table.size === 0) guarded('a noMoreConnections listener', () => this.emit('noMoreConnections'));
    });

    try {
      if (!(await bus.requestName(busName))) throw exists;
      this.#lifetime.signal.throwIfAborted();
    } catch (error) {
      await connection.disconnect();
      throw error;
    }
    this.#dbus.emit('NewConnection', busName, connection.objectPath, protocol.name);
    guarded('a newConnection listener', () => this.emit('newConnection', connection));
    return [busName, connection.objectPath];
  }
}
