import { AsyncLocalStorage } from 'node:async_hooks';
import type { LinkChange } from '../../../../examples/salut-like-cm/dns-sd/dns-sd';
import type {
  Network as Links,
  TransportListener,
} from '../../../../examples/salut-like-cm/dns-sd/multicast/transport';
import { MDNS_PORT, type Endpoint, type Message } from '../../../../examples/salut-like-cm/dns-sd/wire/message';
import type { Clock } from '../../../../examples/salut-like-cm/scheduling/clock';
import { SimulatedClock } from '../scheduling/simulated-clock';
import type { SimulatedServer, SimulatedSocket, TcpHost } from './simulated-tcp';

/** How long a daemon takes to notice a new address, or that it has slept. */
const NOTICING = 1000;

const running = new AsyncLocalStorage<{ laptop: Laptop; alive: AbortSignal }>();

/** The laptop whose code is running. The promises of a killed daemon still settle, so those get one that is nowhere. */
export function here() {
  const { laptop, alive } = running.getStore()!;
  return alive.aborted ? new Laptop('', { clock: new SimulatedClock(), laptops: [], random: () => 0 }) : laptop;
}

export interface Room {
  readonly clock: SimulatedClock;
  readonly laptops: Laptop[];
  random(): number;
}

/** A host in simulated time: its kernel, its one link, and what a daemon sees of them. */
export class Laptop implements TcpHost {
  readonly sockets = new Set<SimulatedSocket>();
  server?: SimulatedServer;
  address: string;
  /** While there are any, no packet comes or goes, though the carrier is up. */
  outages = 0;
  private process = new AbortController();
  private listener?: TransportListener;
  private readonly watchers = new Set<(change: LinkChange) => void>();
  private asleepSince?: number;
  private slept = 0;
  private readonly onWaking: (() => void)[] = [];
  private lastArrival = 0;

  /** Like CLOCK_MONOTONIC, it does not count sleep. */
  readonly clock: Clock = {
    now: () => (this.asleepSince ?? this.room.clock.now()) - this.slept,
    after: (delay, action, signal) => {
      const due = this.clock.now() + delay;
      let cancelled = false;
      const check = () => {
        if (cancelled || signal?.aborted) return;
        if (this.asleep) this.onWaking.push(wait);
        else if (due - this.clock.now() > 1e-6) wait();
        else this.run(action);
      };
      const wait = () => void this.room.clock.after(due - this.clock.now(), check);
      wait();
      return () => void (cancelled = true);
    },
  };

  constructor(
    readonly name: string,
    private readonly room: Room,
  ) {
    this.address = `10.0.0.${room.laptops.push(this)}`;
  }

  get asleep() {
    return this.asleepSince !== undefined;
  }

  /** Aborts when the present daemon is killed. */
  get alive() {
    return this.process.signal;
  }

  run<T>(action: () => T) {
    return running.run({ laptop: this, alive: this.alive }, action);
  }

  /** The daemon's timers, which die with it. */
  after(delay: number, action: () => void, signal?: AbortSignal) {
    const { alive } = this;
    return this.clock.after(delay, () => alive.aborted || action(), signal);
  }

  /** The daemon's way onto the link. */
  openLinks(): Links {
    const { alive } = this;
    const addresses = () => [this.address];
    const transport = {
      ...({ interface: 'lan0', family: 'IPv4', loopback: false } as const),
      get addresses() {
        return addresses();
      },
      send: (message: Message, to?: Endpoint) => alive.aborted || this.sendDatagram(message, to),
    };
    return {
      watch: (found) => this.after(0, () => (this.listener = found(transport))),
      watchChanges: (changed, signal) => void this.watchers.add((change) => signal.aborted || changed(change)),
      ready: () => new Promise((resolve) => this.after(0, resolve)),
      close: async () => void (this.listener = undefined),
    };
  }

  transmit(from: string, to: string, arrive: (host: Laptop) => void) {
    const there = this.room.laptops.find(({ address }) => address === to);
    if (!there || from !== this.address || this.outages > 0) return;
    // Packets take up to 20 ms, and keep their order.
    const now = this.room.clock.now();
    there.lastArrival = Math.max(there.lastArrival, now + 1 + Math.floor(this.room.random() * 20));
    this.room.clock.after(there.lastArrival - now, () => {
      if (there.address === to && !there.asleep && there.outages === 0) there.run(() => arrive(there));
    });
  }

  move(address: string) {
    this.address = address;
    this.after(this.room.random() * NOTICING, () => this.tell('links'));
  }

  sleep(milliseconds: number) {
    this.asleepSince = this.room.clock.now();
    this.room.clock.after(milliseconds, () => {
      this.slept += milliseconds;
      this.asleepSince = undefined;
      for (const resume of this.onWaking.splice(0)) resume();
      if (milliseconds > 5 * NOTICING) this.after(this.room.random() * NOTICING, () => this.tell('wake'));
    });
  }

  /** Ends the daemon. The kernel closes its sockets, unless it loses power too. */
  kill({ powerCut = false } = {}) {
    this.process.abort();
    this.process = new AbortController();
    this.listener = this.server = undefined;
    this.watchers.clear();
    for (const socket of this.sockets) {
      if (powerCut) socket.forget();
      socket.removeAllListeners().on('error', () => undefined);
      socket.destroy();
    }
  }

  private tell(change: LinkChange) {
    this.listener?.rejoined();
    for (const watcher of this.watchers) watcher(change);
  }

  private sendDatagram(message: Message, to?: Endpoint) {
    const from = { address: this.address, port: MDNS_PORT };
    const hear = (laptop: Laptop) => laptop.listener?.received(message, from);
    if (!to) this.after(0, () => hear(this));
    for (const { address } of to ? [to] : this.room.laptops.filter((each) => each !== this)) {
      this.transmit(from.address, address, hear);
    }
  }
}
