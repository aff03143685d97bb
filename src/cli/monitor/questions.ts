import type { Bus } from '../../bus/bus';
import { pathOfName } from '../../bus/names';
import { RemoteObject } from '../../bus/remote-object';
import { Lifetime } from '../../lifetime/lifetime';
import { Connection, ConnectionManager, ConnMgrParamFlags, Debug, type HandleType } from '../../spec';
import { MANAGER_PREFIX } from '../../spec/well-known-names';
import type { Managers } from './managers';

const DEBUG_PATH = '/org/freedesktop/Telepathy/debug';
const PATIENCE_MS = 1000;
const START_PATIENCE_MS = 5000;

/** All that the monitor says to managers. It calls only unique names, for which the bus starts nothing. */
export class Questions {
  /** Processes that owe an answer for too long. They are asked nothing more until they give it. */
  private readonly stalled = new Set<string>();
  /** Processes whose Debug signal we switched on. */
  private readonly debugged = new Set<string>();

  constructor(
    private readonly bus: Bus,
    private readonly managers: Managers,
  ) {}

  inspect(service: string, path: string, type: HandleType, handles: number[]): Promise<readonly string[] | undefined> {
    return this.ask(this.managers.ownerOf(service), path, (connection) =>
      connection.call(Connection, 'InspectHandles', [type, handles]),
    );
  }

  /** Whether each of a protocol's parameters is secret. */
  async secrecy(
    service: string,
    manager: string,
    protocol: string,
    signal: AbortSignal,
  ): Promise<Map<string, boolean> | undefined> {
    const waiting = new Lifetime(signal);
    const timer = setTimeout(() => waiting.abort(), START_PATIENCE_MS);
    const owner = await this.managers.awaitOwner(service, waiting.signal).catch(() => undefined);
    clearTimeout(timer);
    waiting.abort();
    const specs = await this.ask(owner, pathOfName(MANAGER_PREFIX + manager), (object) =>
      object.call(ConnectionManager, 'GetParameters', [protocol]),
    );
    return specs && new Map(specs.map(([name, flags]) => [name, (flags & ConnMgrParamFlags.Secret) !== 0]));
  }

  /** Has a process signal its log, if it has the Debug interface. */
  async enableDebug(process: string): Promise<void> {
    await this.ask(process, DEBUG_PATH, async (debug) => {
      // Not awaited before the Set, or the first lines would be missed. It is answered first all the same.
      const before = debug.get(Debug, 'Enabled').then((enabled) => enabled || this.debugged.add(process));
      await Promise.all([before, debug.set(Debug, 'Enabled', true)]);
    });
  }

  forget(process: string): void {
    this.debugged.delete(process);
  }

  /** Switches off what `enableDebug` switched on. */
  async restoreDebug(): Promise<void> {
    this.stalled.clear();
    const disable = (debug: RemoteObject): Promise<void> => debug.set(Debug, 'Enabled', false);
    await Promise.all([...this.debugged].map((process) => this.ask(process, DEBUG_PATH, disable)));
  }

  /** Resolves to undefined on a refusal, and when the answer is late. */
  private ask<T>(
    process: string | undefined,
    path: string,
    question: (object: RemoteObject) => Promise<T>,
  ): Promise<T | undefined> {
    if (process === undefined || this.stalled.has(process)) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.stalled.add(process);
        resolve(undefined);
      }, PATIENCE_MS);
      void question(new RemoteObject(this.bus, process, path))
        .then(resolve, () => resolve(undefined))
        .finally(() => {
          clearTimeout(timer);
          this.stalled.delete(process);
        });
    });
  }
}
