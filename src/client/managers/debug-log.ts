import { guarded } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import { BusDaemon } from '../../bus/standard-interfaces';
import { Debug, type DebugLevel, type DebugMessage } from '../../spec/generated/debug';
import type { ClientFactory } from '../client-factory';
import type { Cancellable } from '../proxy/emitter';
import { Proxy } from '../proxy/proxy';

const PATH = '/org/freedesktop/Telepathy/debug';

export interface DebugLine {
  readonly time: Date;
  /** Such as `gabble/connection`. */
  readonly domain: string;
  readonly level: DebugLevel;
  readonly text: string;
}

/**
 * The log of a running connection manager, or of any other program with the Debug interface. It dies with that process.
 * Every program serves it at the same path, so the factory does not share it: construct it, and `invalidate` it when done.
 *
 * @sealed
 */
export class DebugLog extends Proxy {
  constructor(factory: ClientFactory, busName: string) {
    super({ factory, busName, objectPath: PATH });
  }

  /** The latest lines, oldest first. The program decides how many it keeps. */
  async lines(options?: CallOptions): Promise<DebugLine[]> {
    return (await this.call(Debug, 'GetMessages', [], options)).map(readLine);
  }

  /** Gives `listener` the kept lines, resolves, and gives it each new one until `signal` aborts. None comes twice. */
  async follow(listener: (line: DebugLine) => unknown, { signal }: Cancellable = {}): Promise<void> {
    const following = this.scope(signal);
    const deliver = (message: DebugMessage): void => guarded('a debug listener', () => listener(readLine(message)));
    try {
      // What is signalled before the reply is in it too.
      let caughtUp = false;
      this.subscribe(Debug, 'NewDebugMessage', (...message) => caughtUp && deliver(message), following);
      await this.setEnabled(true, { signal });
      const kept = await this.call(Debug, 'GetMessages', [], { signal });
      caughtUp = true;
      for (const message of kept) if (!following.signal.aborted) deliver(message);
    } catch (error) {
      following.abort();
      throw error;
    }
  }

  /** Whether new lines are signalled. All of the program's listeners share the switch, so `follow` leaves it on. */
  setEnabled(enabled: boolean, options?: CallOptions): Promise<void> {
    return this.set(Debug, 'Enabled', enabled, options);
  }

  protected override async prepareCore(): Promise<void> {
    // Asking the program first would start it.
    await this.factory.bus.daemon.call(BusDaemon, 'GetNameOwner', [this.busName]);
    await this.get(Debug, 'Enabled');
    this.setInterfaces([Debug.name]);
  }
}

function readLine([seconds, domain, level, text]: DebugMessage): DebugLine {
  return { time: new Date(seconds * 1000), domain, level, text };
}
