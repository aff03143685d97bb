import { EventEmitter, once } from 'node:events';
import type { Bus } from '../../bus/bus';
import { BusDaemon } from '../../bus/standard-interfaces';
import { CONNECTION_PREFIX, MANAGER_PREFIX } from '../../spec/well-known-names';

/** The managers that are watched, and which processes on the bus they are. */
export class Managers {
  /** By unique name. A process stays after it gives up its names, as it may still have calls to answer. */
  private readonly processes = new Map<string, string>();
  private readonly owners = new Map<string, string>();
  private readonly arrivals = new EventEmitter();

  /** @param only - The one manager to watch, if not all. */
  constructor(private readonly only?: string) {}

  /** The watched manager that a bus name, unique or well-known, belongs to. */
  behind(name = ''): string | undefined {
    const prefix = [MANAGER_PREFIX, CONNECTION_PREFIX].find((each) => name.startsWith(each));
    if (!prefix) return this.processes.get(name);
    const [manager] = name.slice(prefix.length).split('.');
    return this.only === undefined || manager === this.only ? manager : this.processes.get(this.owners.get(name) ?? '');
  }

  ownerOf(name: string): string | undefined {
    return name.startsWith(':') ? name : this.owners.get(name);
  }

  /** As `ownerOf`, but waits until `signal` aborts for a process that the bus is still starting. */
  async awaitOwner(name: string, signal: AbortSignal): Promise<string> {
    return this.ownerOf(name) ?? ((await once(this.arrivals, name, { signal }))[0] as string);
  }

  /** Notes a name's new owner, '' for none. Returns the manager whose process has thereby appeared or gone, if any. */
  update(name: string, owner: string): string | undefined {
    const manager = this.behind(name);
    if (owner === '') {
      this.owners.delete(name);
      return this.processes.delete(name) ? manager : undefined;
    }
    if (!isServiceName(name)) return undefined;
    this.owners.set(name, owner);
    this.arrivals.emit(name, owner);
    if (manager === undefined || this.processes.has(owner)) return undefined;
    this.processes.set(owner, manager);
    return manager;
  }
}

const isServiceName = (name: string): boolean => name.startsWith(MANAGER_PREFIX) || name.startsWith(CONNECTION_PREFIX);

/** The names of the managers and connections that are on the bus now, with their owners. */
export async function runningServices({ daemon }: Bus): Promise<[name: string, owner: string][]> {
  const names = (await daemon.call(BusDaemon, 'ListNames', [])).filter(isServiceName);
  const ownerOf = (name: string): Promise<string> => daemon.call(BusDaemon, 'GetNameOwner', [name]).catch(() => '');
  return Promise.all(names.map(async (name): Promise<[string, string]> => [name, await ownerOf(name)]));
}
