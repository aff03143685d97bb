import { pathOfName } from '../bus/names';
import { BusDaemon } from '../bus/standard-interfaces';
import { unwrapProperties } from '../bus/variants';
import { ConnectionManager as ManagerInterface } from '../spec/generated/connection-manager';
import { Protocol as ProtocolInterface } from '../spec/generated/protocol';
import { isManagerName, isProtocolName, MANAGER_PREFIX } from '../spec/well-known-names';
import type { ClientFactory } from './client-factory';
import * as internal from './internal';
import { Protocol, type ProtocolProperties } from './protocol';
import { Proxy } from './proxy';

/** A daemon that makes connections. The proxy outlives the process, which exits when idle and is started on demand. */
export class ConnectionManager extends Proxy {
  readonly #byName = new Map<string, Protocol>();

  constructor(
    factory: ClientFactory,
    readonly name: string,
  ) {
    const busName = MANAGER_PREFIX + name;
    super({ factory, busName, objectPath: pathOfName(busName), activatable: true });
  }

  /** The names of those that are on the bus now. */
  static async listRunning({ bus }: ClientFactory): Promise<string[]> {
    return managerNames(await bus.daemon.call(BusDaemon, 'ListNames', []));
  }

  /** The names of those that the bus can start. */
  static async listActivatable({ bus }: ClientFactory): Promise<string[]> {
    return managerNames(await bus.daemon.call(BusDaemon, 'ListActivatableNames', []));
  }

  /** By name. */
  get protocols(): ReadonlyMap<string, Protocol> {
    return this.#byName;
  }

  /** Throws, naming those that there are, if there is no such protocol. */
  protocol(name: string): Protocol {
    const protocol = this.#byName.get(name);
    if (protocol) return protocol;
    throw new RangeError(`${this.name} has no protocol '${name}': it has ${[...this.#byName.keys()].join(', ')}`);
  }

  protected override async prepareCore(): Promise<void> {
    const { Interfaces = [], Protocols = {} } = await this.getAll(ManagerInterface);
    this.setInterfaces([ManagerInterface.name, ...Interfaces]);
    for (const [name, properties] of Object.entries(Protocols)) {
      this.#add(name, unwrapProperties(ProtocolInterface, properties, { qualified: true }));
    }
    if (this.#byName.size > 0) return;
    // Managers without Protocol objects describe themselves only through these methods.
    for (const name of await this.call(ManagerInterface, 'ListProtocols', [])) {
      this.#add(name, { Parameters: await this.call(ManagerInterface, 'GetParameters', [name]) });
    }
  }

  #add(name: string, properties: ProtocolProperties): void {
    if (!isProtocolName(name)) return;
    const create = (): Protocol => new Protocol(this, name, properties);
    this.#byName.set(name, this.factory.ensure(Protocol, Protocol[internal.pathOf](this, name), create));
  }
}

function managerNames(busNames: readonly string[]): string[] {
  return busNames
    .filter((name) => name.startsWith(MANAGER_PREFIX))
    .map((name) => name.slice(MANAGER_PREFIX.length))
    .filter(isManagerName)
    .sort();
}
