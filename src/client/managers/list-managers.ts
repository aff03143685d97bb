import { pathOfName } from '../../bus/names';
import type { CallOptions } from '../../bus/pending-calls';
import { RemoteObject } from '../../bus/remote-object';
import { Logger, messageOf } from '../../log/logger';
import { findManagerFile, listManagerFiles } from '../../manager-file/find-manager-file';
import { checkManagerName, MANAGER_PREFIX } from '../../spec/well-known-names';
import type { ClientFactory } from '../client-factory';
import { ConnectionManager } from './connection-manager';
import { askManager, protocolsOf, type ManagerSource } from './manager-description';
import type { ProtocolInfo } from './protocol-info';

const log = new Logger('client');

export interface ListOptions extends CallOptions {
  /** Ask every daemon, and read no file. */
  readonly live?: boolean;
  /** Hears of each folder that cannot be listed. By default that is logged. */
  readonly report?: (problem: string) => void;
}

/** One connection manager, as it was when the list was made. */
export interface ManagerListing {
  readonly name: string;
  /** It was on the bus before the listing started anything. */
  readonly running: boolean;
  /** The bus can start it. */
  readonly activatable: boolean;
  /** Absent if it could not be read either way. Then `problems` says why. */
  readonly source?: ManagerSource;
  /** The path of the `.manager` file, if that is the source. */
  readonly file?: string;
  readonly protocols: readonly ProtocolInfo[];
  readonly problems: readonly string[];
}

type Presence = Pick<ManagerListing, 'name' | 'running' | 'activatable'>;

/**
 * Every connection manager that has a file, is running or can be started, by name. Only those without a good file are
 * started, and one that fails hides no other. Without a factory there is no bus, and only the files count.
 */
export async function listManagers(factory?: ClientFactory, options: ListOptions = {}): Promise<ManagerListing[]> {
  const { live, signal, timeout = factory?.timeout, report = (problem: string) => log.warning(problem) } = options;
  const [installed, running, activatable] = await Promise.all([
    live ? [] : listManagerFiles(report),
    factory ? ConnectionManager.listRunning(factory, { signal, timeout }) : ([] as string[]),
    factory ? ConnectionManager.listActivatable(factory, { signal, timeout }) : ([] as string[]),
  ]);
  const listings = await Promise.all(
    [...new Set([...installed, ...running, ...activatable])].sort().map((name) => {
      const presence = { name, running: running.includes(name), activatable: activatable.includes(name) };
      return describe(presence, factory, { live, signal, timeout });
    }),
  );
  signal?.throwIfAborted();
  return listings;
}

async function describe(
  presence: Presence,
  factory: ClientFactory | undefined,
  { live, ...options }: ListOptions,
): Promise<ManagerListing> {
  const { name, running, activatable } = presence;
  let problems: readonly string[] = [];
  try {
    checkManagerName(name);
    const search = live ? undefined : await findManagerFile(name);
    problems = search?.problems ?? [];
    const found = search?.found;
    if (found) return { ...presence, source: 'file', file: found.path, protocols: protocolsOf(found), problems };
    if (factory && (running || activatable)) {
      const busName = MANAGER_PREFIX + name;
      const description = await askManager(new RemoteObject(factory.bus, busName, pathOfName(busName)), options);
      return { ...presence, source: 'live', protocols: protocolsOf(description), problems };
    }
    if (problems.length === 0) problems = [`${name}.manager is a link to nothing`];
  } catch (error) {
    problems = [...problems, `cannot read ${name}: ${messageOf(error)}`];
  }
  return { ...presence, protocols: [], problems };
}
