import { resolve } from 'node:path';
import { DBusError } from '../../bus/errors';
import { pathOfName } from '../../bus/names';
import type { CallOptions } from '../../bus/pending-calls';
import { BusDaemon, Peer } from '../../bus/standard-interfaces';
import { untilAborted } from '../../lifetime/lifetime';
import { messageOf } from '../../log/logger';
import { findManagerFile, readManagerFile, type ManagerFileSearch } from '../../manager-file/find-manager-file';
import { ConnectionManager as ManagerInterface } from '../../spec/generated/connection-manager';
import { checkManagerName, isManagerName, isProtocolName, MANAGER_PREFIX } from '../../spec/well-known-names';
import type { ClientFactory } from '../client-factory';
import * as internal from '../proxy/internal';
import { InvalidatedError } from '../proxy/invalidated-error';
import { Proxy, type ProxyEvents } from '../proxy/proxy';
import { askManager, protocolsOf, type ManagerDescription, type ManagerSource } from './manager-description';
import { Protocol } from './protocol';

export interface ManagerEvents extends ProxyEvents {
  /** The daemon has come onto the bus. */
  started: [];
  /** The daemon has left the bus. The proxy lives on. */
  exited: [];
  /** `protocols` has been filled, or filled again. */
  introspected: [source: ManagerSource];
}

/** Where to learn a manager's protocols, in place of its installed `.manager` file. Give one at most. */
export interface IntrospectionOptions {
  /** Ask the daemon, which starts it. */
  readonly live?: boolean;
  /** Read this `.manager` file, and fail if it is bad. */
  readonly file?: string;
}

/**
 * A daemon that makes connections. The proxy outlives the process, which exits when idle and is started on demand.
 * Preparing it reads the `.manager` file, and starts the daemon only if there is no good one.
 */
export class ConnectionManager extends Proxy {
  declare readonly eventTypes: ManagerEvents;
  readonly #options: IntrospectionOptions;
  readonly #protocols = new Map<string, Protocol>();
  #file?: string;
  #problems: readonly string[] = [];

  constructor(
    factory: ClientFactory,
    readonly name: string,
    options: IntrospectionOptions = {},
  ) {
    checkManagerName(name);
    const busName = MANAGER_PREFIX + name;
    super({ factory, busName, objectPath: pathOfName(busName), activatable: true });
    this.#options = options;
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

  /** @internal Fills `protocols` anew. Those that stay keep their proxies, and a failure changes nothing. */
  async [internal.describe](options: IntrospectionOptions): Promise<void> {
    const { found, problems } = await this.#findFile(options);
    const description = found ?? (await this.#ask(problems));
    this.signal.throwIfAborted();
    this.#file = found?.path;
    this.#problems = problems;
    this.setInterfaces([ManagerInterface.name, ...description.interfaces]);
    const previous = [...this.#protocols.values()];
    this.#protocols.clear();
    for (const info of protocolsOf(description)) {
      const path = Protocol[internal.pathOf](this, info.name);
      const protocol = this.factory.ensure(Protocol, path, () => new Protocol(this, info));
      protocol[internal.describe](info);
      this.#protocols.set(info.name, protocol);
    }
    for (const gone of previous.filter(({ name }) => !this.#protocols.has(name))) {
      gone.invalidate(new InvalidatedError('ObjectRemoved', `${this.name} no longer has the protocol ${gone.name}`));
    }
    this.emit('introspected', this.source);
  }

  protected override async prepareCore(): Promise<void> {
    await untilAborted(this.#watchDaemon(), this.signal);
    await this[internal.describe](this.#options);
  }

  /** Resolves once it is known whether the daemon runs, so that no later change is taken for the first state. */
  #watchDaemon(): Promise<void> {
    return new Promise((known) => {
      let previous: string | undefined;
      const changed = (owner: string): void => {
        if (previous !== undefined && owner !== previous) {
          if (previous !== '') this.emit('exited');
          if (owner !== '') this.emit('started');
        }
        previous = owner;
        known();
      };
      this.factory.bus.watchName(this.busName, changed, this.signal);
    });
  }

  async #findFile({ live, file }: IntrospectionOptions): Promise<ManagerFileSearch> {
    if (file === undefined) return live ? { problems: [] } : findManagerFile(this.name);
    if (live) throw new TypeError('a manager is read from a file or asked live, not both');
    const path = resolve(file);
    const contents = await readManagerFile(path);
    return { found: { ...contents, path }, problems: contents.warnings };
  }

  /** When this fails too, the broken file is what the user needs to hear of. */
  async #ask(problems: readonly string[]): Promise<ManagerDescription> {
    try {
      return await askManager(this);
    } catch (error) {
      if (problems.length === 0 || !(error instanceof DBusError)) throw error;
      const message = `${problems.join('; ')}; asking ${this.name} itself failed: ${messageOf(error)}`;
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
