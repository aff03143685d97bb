import { RECEIVE_WINDOW, RETAINED_IN_ALL, RETAINED_OWN_PACKETS, RETAINED_PACKETS } from './limits';
import type { ReliableBody, ReliablePacket, Transmit, Vector } from './packet';
import { PacketStore } from './packet-store';
import { SenderLog } from './sender-log';
import { advance, distance } from './sequence';
import type { Timer, Timers } from './timers';

const SESSION_INTERVAL = [1500, 3000] as const;
const PROMPT_SESSION = [100, 200] as const;
/** Salut acknowledges only when it has something to say. We do so after this many fragments, to keep senders going. */
const ACKNOWLEDGE_EVERY = 32;

type Dependency = readonly [id: number, sequence: number];

export interface CausalDeliveryOptions {
  readonly id: number;
  readonly firstSequence: number;
  readonly timers: Timers;
  readonly transmit: Transmit;
  /** Our own packets. They outlast `timers`, since repairs go on while we say goodbye. */
  readonly store: PacketStore;
  /** Called once for each packet of a followed sender, after all that it depends on. */
  readonly process: (packet: ReliablePacket) => void;
  /** Called when nobody seems to have a sender's next packet. */
  readonly stalled: (id: number) => void;
}

/** Numbers our packets, and releases those of the senders we follow in causal order. */
export class CausalDelivery {
  /** Our next unused number. */
  sequence: number;
  private readonly logs = new Map<number, SenderLog>();
  /** What each waiting packet was last seen to wait for. After a loss, most senders have one that waits. */
  private readonly obstacles = new WeakMap<ReliablePacket, Dependency>();
  private readonly session: Timer;
  private readonly recheck: Timer;
  private unacknowledged = 0;

  constructor(private readonly options: CausalDeliveryOptions) {
    this.sequence = options.firstSequence;
    this.recheck = options.timers.create(() => this.drain());
    this.session = options.timers.createPatient(() => {
      this.session.start(SESSION_INTERVAL);
      options.transmit({ type: 'session', sender: options.id, vector: this.receivedVector() });
    });
    this.announce();
  }

  /** How many senders are followed, closed ones included. */
  get size(): number {
    return this.logs.size;
  }

  follow(id: number, start: number, isSwift: () => boolean): SenderLog {
    const { timers, transmit, stalled } = this.options;
    const log = new SenderLog(start, new PacketStore(timers, transmit), timers, {
      isSwift,
      request: (sequence) => transmit({ type: 'repair-request', sender: this.options.id, origin: id, sequence }),
      stalled: () => {
        stalled(id);
        this.drain();
      },
    });
    this.logs.set(id, log);
    return log;
  }

  unfollow(id: number): void {
    this.logs.get(id)?.abandon();
    if (this.logs.delete(id)) this.recheck.start(0);
  }

  /** What a packet sent now depends on. */
  dependencies(): Vector {
    return this.vectorOf((log) => log.processed);
  }

  send(body: ReliableBody, vector = this.dependencies()): ReliablePacket {
    const packet = { ...body, sender: this.options.id, sequence: this.sequence, vector };
    this.options.store.forgetBefore(advance(this.sequence, 1 - RETAINED_OWN_PACKETS));
    this.options.store.add(packet);
    this.sequence = advance(this.sequence);
    if (vector.size > 0) this.unacknowledged = 0;
    this.options.transmit(packet);
    return packet;
  }

  /**
   * Forgets the packets that everyone has processed, given their latest vectors by id. Some of our own stay, for a
   * newcomer whom we have yet to hear.
   */
  release(vectors: ReadonlyMap<number, Vector>): void {
    const releaseOf = (sender: number, store: PacketStore, end: number, spare: number): void => {
      let unread = 0;
      for (const [id, vector] of vectors) {
        if (id === sender) continue;
        const processed = vector.get(sender);
        if (processed === undefined) return;
        unread = Math.max(unread, distance(processed, end));
      }
      if (unread < RETAINED_OWN_PACKETS) store.forgetBefore(advance(end, -unread - spare));
    };
    releaseOf(this.options.id, this.options.store, this.sequence, RECEIVE_WINDOW);
    for (const [id, log] of this.logs) releaseOf(id, log.store, log.processed, 0);
  }

  /** Sends a SESSION soon, which shows the others whether they have missed our last packets. */
  announce(): void {
    this.session.restart(PROMPT_SESSION);
  }

  receive(packet: ReliablePacket): void {
    if (!this.logs.get(packet.sender)?.add(packet)) return;
    this.expect(packet.vector);
    this.drain();
  }

  receiveSession(vector: Vector): void {
    this.expect(vector);
    const saysItAll = [...this.receivedVector()].every(([id, ours]) => {
      const theirs = vector.get(id);
      return theirs !== undefined && distance(ours, theirs) >= 0;
    });
    if (saysItAll) this.session.restart(SESSION_INTERVAL);
  }

  private expect(vector: Vector): void {
    for (const [id, sequence] of vector) this.logs.get(id)?.expect(sequence);
  }

  private drain(): void {
    for (let moved = true; moved;) {
      moved = false;
      for (const log of this.logs.values()) {
        for (let packet = log.next; packet && this.isReady(packet); packet = log.next) {
          log.shift(Math.min(RETAINED_PACKETS, Math.floor(RETAINED_IN_ALL / this.size)));
          moved = true;
          if (packet.type === 'data') this.unacknowledged++;
          this.options.process(packet);
        }
      }
      // Waiting on a closed log reopens it, perhaps for a packet that is here already.
      moved ||= [...this.logs.values()].some((log) => log.closed && log.next && this.isReady(log.next));
    }
    if (this.unacknowledged >= ACKNOWLEDGE_EVERY) this.send({ type: 'no-data' });
  }

  private isReady(packet: ReliablePacket): boolean {
    const obstacle = this.obstacles.get(packet);
    if (obstacle && !this.reach(obstacle)) return false;
    let ready = true;
    // No early exit: every log must learn what is wanted of it.
    for (const dependency of packet.vector) {
      if (this.reach(dependency)) continue;
      this.obstacles.set(packet, dependency);
      ready = false;
    }
    return ready;
  }

  private reach([id, sequence]: Dependency): boolean {
    return this.logs.get(id)?.reach(sequence) ?? true;
  }

  private receivedVector(): Vector {
    return this.vectorOf((log) => log.received).set(this.options.id, this.sequence);
  }

  private vectorOf(position: (log: SenderLog) => number): Map<number, number> {
    const vector = new Map<number, number>();
    for (const [id, log] of this.logs) if (!log.closed) vector.set(id, position(log));
    return vector;
  }
}
