import { Bus } from '../../src/bus/bus';
import { MessageType, type Message, type ReceivedMessage } from '../../src/bus/message';
import { BusDaemon } from '../../src/bus/standard-interfaces';

export interface Heard {
  /** A signal's name, `reply Member` or `error Member`. */
  readonly name: string;
  readonly path?: string;
  readonly args: readonly unknown[];
}

interface BusInternals {
  route(message: ReceivedMessage): void;
  stream: { send(message: Message): number };
}

/** Every signal on a bus and every reply to one client, in the order in which that client's socket gave them. */
export class Wire {
  heard: Heard[] = [];
  private readonly waiters = new Set<() => void>();

  static async tap(bus: Bus) {
    await bus.daemon.call(BusDaemon, 'AddMatch', ["type='signal'"]);
    return new Wire(bus as unknown as BusInternals);
  }

  private constructor(bus: BusInternals) {
    const calls = new Map<number | undefined, Message>();
    const send = bus.stream.send.bind(bus.stream);
    bus.stream.send = (message) => {
      const serial = send(message);
      if (message.destination !== BusDaemon.name && message.member !== 'Ping') calls.set(serial, message);
      return serial;
    };

    const route = bus.route.bind(bus);
    bus.route = (message) => {
      const call = calls.get(message.replySerial);
      if (message.type === MessageType.Signal) {
        this.heard.push({ name: message.member!, path: message.path, args: message.body });
      } else if (call) {
        const name = `${message.type === MessageType.Error ? 'error' : 'reply'} ${call.member}`;
        this.heard.push({ name, path: call.path, args: message.body });
      }
      route(message);
      for (const waiter of this.waiters) waiter();
    };
  }

  /** The names heard so far, in order; only those listed, if any are. */
  names(...only: string[]) {
    return this.heard.map(({ name }) => name).filter((name) => only.length === 0 || only.includes(name));
  }

  /** The arguments of each emission of a signal so far. */
  all(name: string) {
    return this.heard.filter((each) => each.name === name).map(({ args }) => args);
  }

  /** Waits until such a signal has been heard, and returns its arguments. */
  waitFor(name: string, matches: (args: readonly unknown[]) => boolean = () => true) {
    return new Promise<readonly unknown[]>((resolve) => {
      const check = () => {
        const args = this.all(name).find(matches);
        if (!args) return;
        this.waiters.delete(check);
        resolve(args);
      };
      this.waiters.add(check);
      check();
    });
  }

  clear() {
    this.heard = [];
  }
}
