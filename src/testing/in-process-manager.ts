import type { BaseConnectionManager } from '../base-connection-manager/base-connection-manager';
import { Bus } from '../bus/bus';
import { leakedObject, type RunningManager } from './running-manager';
import { TimerWatch } from './timer-watch';

/** A connection manager in the test's own process, with a connection to the bus of its own. */
export class InProcessManager implements RunningManager {
  private constructor(
    private readonly manager: BaseConnectionManager,
    readonly bus: Bus,
    private readonly timers: TimerWatch,
  ) {}

  static async start(manager: BaseConnectionManager, address: string): Promise<InProcessManager> {
    const timers = new TimerWatch();
    let bus: Bus | undefined;
    try {
      // All that clients make the manager do descends from this socket.
      return await timers.run(async () => {
        bus = await Bus.connect(address);
        await manager.register(bus);
        return new InProcessManager(manager, bus, timers);
      });
    } catch (error) {
      await bus?.close();
      timers.stop();
      throw error;
    }
  }

  get name(): string {
    return this.manager.name;
  }

  get owner(): string {
    return this.bus.uniqueName;
  }

  async stop(): Promise<string[]> {
    const problems: string[] = [];
    try {
      await this.timers.run(() => this.manager.close());
      problems.push(...this.bus.exportedPaths.map(leakedObject));
    } finally {
      await this.bus.close();
      problems.push(...this.timers.stop().map((origin) => `a timer is still running, which was started\n${origin}`));
    }
    return problems;
  }
}
