import { DBusError } from '../../bus/errors';
import { pathOfName } from '../../bus/names';
import type { CallOptions } from '../../bus/pending-calls';
import { BusDaemon, Peer } from '../../bus/standard-interfaces';
import { messageOf } from '../../log/logger';
import { findManagerFile } from '../../manager-file/find-manager-file';
import { ConnectionManager as ManagerInterface } from '../../spec/generated/connection-manager';
import { checkManagerName, isManagerName, isProtocolName, MANAGER_PREFIX } from '../../spec/well-known-names';
import type { ClientFactory } from '../client-factory';
import * as internal from '../proxy/internal';
import { Proxy } from '../proxy/proxy';
import { askManager, protocolsOf, type ManagerDescription, type ManagerSource } from './manager-description';
import { Protocol } from './protocol';

/**
 * A daemon that makes connections. The proxy outlives the process, which exits when idle and is started on demand.
 * Preparing it reads the `.manager` file, and starts the daemon only if there is no good one.
 */
export class ConnectionManager extends Proxy {
  readonly #protocols = new Map<string, Protocol>();
  #file?: string;
  #problems: readonly string[] = [];

  constructor(
    factory: ClientFactory,
    readonly name: string,
  ) {
    checkManagerName(name);
    const busName = MANAGER_PREFIX + name;
    super({ factory, busName, objectPath: pathOfName(busName), activatable: true });
  }

  static isValidName(name: string): boolean {
    return isManagerName(name);
  }

  static isValidProtocolName(name: string): boolean {
    return isProtocolName(name);
  }

  /** The names of those that are on the bus now. */
  static async listRunning({ bus }: ClientFactory, options?: CallOptions): Promise<string[]> {
    return managerNames(await bus.daemon.call(BusDaemon, 'ListNames', [], options));
  }

  /** The names of those that the bus can start. */
  static async listActivatable({ bus }: ClientFactory, options?: CallOptions): Promise<string[]> {
    return managerNames(await bus.daemon.call(BusDaemon, 'ListActivatableNames', [], options));
  }

  /** By name. */
  get protocols(): ReadonlyMap<string, Protocol> {
    return this.#protocols;
  }

  /** Where `protocols` came from. */
  get source(): ManagerSource {
    return this.#file === undefined ? 'live' : 'file';
  }

  /** The path of the `.manager` file, if that is the source. */
  get file(): string | undefined {
    return this.#file;
  }

  /** What is wrong with its `.manager` files, each as `file:line: reason`. */
  get problems(): readonly string[] {
    return this.#problems;
  }

  /** Throws, naming those that there are, if there is no such protocol. */
  protocol(name: string): Protocol {
    const protocol = this.#protocols.get(name);
    if (protocol) return protocol;
    throw new RangeError(`${this.name} has no protocol '${name}': it has ${[...this.#protocols.keys()].join(', ')}`);
  }

  async isRunning(options?: CallOptions): Promise<boolean> {
    return (await ConnectionManager.listRunning(this.factory, options)).includes(this.name);
  }

  /** Has the bus start the daemon unless it is running, and resolves once it answers. */
  activate(options?: CallOptions): Promise<void> {
    return this.call(Peer, 'Ping', [], options);
  }

  protected override async prepareCore(): Promise<void> {
    const { found, problems } = await findManagerFile(this.name);
    this.#file = found?.path;
    this.#problems = problems;
    const description = found ?? (await this.#ask());
    this.setInterfaces([ManagerInterface.name, ...description.interfaces]);
    for (const info of protocolsOf(description)) {
      const path = Protocol[internal.pathOf](this, info.name);
      this.#protocols.set(
        info.name,
        this.factory.ensure(Protocol, path, () => new Protocol(this, info)),
      );
    }
  }

  /** When this fails too, the broken file is what the user needs to hear of. */
  async #ask(): Promise<ManagerDescription> {
    try {
      return await askManager(this);
    } catch (error) {
      if (this.#problems.length === 0 || !(error instanceof DBusError)) throw error;
      const message = `${this.#problems.join('; ')}; asking ${this.name} itself failed: ${messageOf(error)}`;
      throw new DBusError(error.dbusName, message);
    }
  }
}

function managerNames(busNames: readonly string[]): string[] {
  return busNames
    .filter((name) => name.startsWith(MANAGER_PREFIX))
    .map((name) => name.slice(MANAGER_PREFIX.length))
    .filter(isManagerName)
    .sort();
}
