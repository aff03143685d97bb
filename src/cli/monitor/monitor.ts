import type { Bus } from '../../bus/bus';
import { pathOfName } from '../../bus/names';
import { isEmissionOf } from '../../bus/remote-object';
import { BusDaemon } from '../../bus/standard-interfaces';
import { Lifetime, onAbort } from '../../lifetime/lifetime';
import { CONNECTION_PREFIX } from '../../spec/well-known-names';
import { Backlog } from './backlog';
import { eavesdrop, type Overheard } from './eavesdrop';
import type { Entry } from './entry';
import { Interpreter } from './interpreter';
import { Managers, runningServices } from './managers';
import { Questions } from './questions';
import { Traffic } from './traffic';

export interface MonitorOptions {
  /** The one manager to watch, if not all. */
  readonly manager?: string;
  /** Whether to switch on and show the managers' logs. */
  readonly debug: boolean;
  /** Called once nothing more can be missed. */
  readonly ready: () => void;
  readonly print: (entry: Entry) => Promise<void>;
}

/** Watches the connection managers on a bus. */
export class Monitor {
  private readonly lifetime = new Lifetime();
  private readonly managers: Managers;
  private readonly traffic: Traffic;
  private readonly questions: Questions;
  private readonly interpreter: Interpreter;
  private readonly backlog: Backlog;
  private failure?: Error;

  constructor(
    private readonly bus: Bus,
    private readonly options: MonitorOptions,
  ) {
    this.managers = new Managers(options.manager);
    this.traffic = new Traffic(this.managers, bus.uniqueName);
    this.questions = new Questions(bus, this.managers);
    this.interpreter = new Interpreter(this.questions, this.lifetime.signal);
    this.backlog = new Backlog(options.print, (error) => this.fail(error as Error));
  }

  /** Runs until `stop` aborts. Rejects if the bus, which is at `address`, goes first. */
  async run(address: string, stop: AbortSignal): Promise<void> {
    const { signal } = this.lifetime;
    onAbort(stop, () => this.lifetime.abort());
    try {
      const closed = (): void => this.fail(new Error('the bus has closed'));
      await eavesdrop(address, (overheard, bytes) => this.hear(overheard, bytes), closed, signal);
      const services = await runningServices(this.bus);
      await Promise.all(services.map(([name, owner]) => this.ownerChanged(name, owner, 'running', Date.now())));
      this.options.ready();
      await new Promise<void>((resolve) => onAbort(signal, () => resolve()));
    } catch (error) {
      this.fail(error as Error);
    }
    await Promise.all([this.questions.restoreDebug(), this.backlog.drained()]);
    if (this.failure) throw this.failure;
  }

  private fail(error: Error): void {
    if (!this.lifetime.signal.aborted) this.failure = error;
    this.lifetime.abort();
  }

  private hear(overheard: Overheard, bytes: number): void {
    const { message, time } = overheard;
    if (this.lifetime.signal.aborted) return;
    if (message.sender === BusDaemon.name && isEmissionOf(BusDaemon, 'NameOwnerChanged', message)) {
      const [name, , owner] = message.body as [string, string, string];
      return void this.ownerChanged(name, owner, 'started', time);
    }
    if (!this.options.debug && message.member === 'NewDebugMessage') return;
    const sighting = this.traffic.pick(overheard);
    if (!sighting) return;
    if (!this.backlog.isFull) return this.backlog.add(() => this.interpreter.interpret(sighting), bytes);
    this.interpreter.skim(sighting);
    this.backlog.drop(time);
  }

  private async ownerChanged(name: string, owner: string, arrival: 'running' | 'started', time: number): Promise<void> {
    if (owner === '' && name.startsWith(CONNECTION_PREFIX)) {
      this.backlog.add(() => this.interpreter.forgetConnection(pathOfName(name)));
    }
    const manager = this.managers.update(name, owner);
    if (manager === undefined) return;
    this.backlog.add(() => ({ type: owner ? arrival : 'exited', time, manager, process: owner || name }));
    if (!owner) this.questions.forget(name);
    else if (this.options.debug) await this.questions.enableDebug(owner);
  }
}
