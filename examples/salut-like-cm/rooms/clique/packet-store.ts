import { MAX_REPAIRS_AT_ONCE } from './limits';
import type { ReliablePacket, Transmit } from './packet';
import { advance, distance } from './sequence';
import type { Timer, Timers } from './timers';

/** How long we leave a packet's sender to answer for itself. */
const BACK_UP = [100, 200] as const;
/** For each packet that is sent again, before the next batch. */
const PAUSE = 1.25;

interface Held {
  readonly packet: ReliablePacket;
  /** The requests for it since a copy was last heard. */
  unanswered: number;
  resentAt: number;
}

/** The packets that we hold of one sender, sent again for whoever missed them. */
export class PacketStore {
  private readonly packets = new Map<number, Held>();
  private readonly requested = new Set<Held>();
  private oldest: number | undefined;
  private readonly prompt: Timer;
  private readonly patient: Timer;

  constructor(
    private readonly timers: Timers,
    private readonly transmit: Transmit,
  ) {
    this.prompt = timers.create(() => this.sendBatch());
    this.patient = timers.createPatient(() => this.prompt.start(0));
  }

  get(sequence: number): ReliablePacket | undefined {
    return this.packets.get(sequence)?.packet;
  }

  add(packet: ReliablePacket): void {
    this.packets.set(packet.sequence, { packet, unanswered: 0, resentAt: -Infinity });
  }

  /** Forgets the packets before this one, which must not be beyond those that we have had. */
  forgetBefore(sequence: number): void {
    this.oldest ??= sequence;
    for (; distance(this.oldest, sequence) > 0; this.oldest = advance(this.oldest)) {
      this.heardCopy(this.oldest);
      this.packets.delete(this.oldest);
    }
  }

  /** Answers a request for a packet of our own, unless it has crossed our last answer. */
  retransmit(sequence: number): void {
    const held = this.packets.get(sequence);
    if (!held || this.timers.now() - held.resentAt < this.timers.lag) return;
    this.requested.add(held);
    this.prompt.start(0);
  }

  /**
   * Perhaps answers a request for another's packet, which about `holders` nodes have. If all did, a busy room would
   * choke on the copies. So one does on average, and twice as many each time that nobody has. Returns whether we have it.
   */
  backUp(sequence: number, holders: number): boolean {
    const held = this.packets.get(sequence);
    if (held && this.timers.chance(2 ** held.unanswered++ / holders)) {
      this.requested.add(held);
      this.patient.start(BACK_UP);
    }
    return held !== undefined;
  }

  /** Unlike Salut we let another's answer stand for ours. */
  heardCopy(sequence: number): void {
    const held = this.packets.get(sequence);
    if (!held) return;
    held.unanswered = 0;
    this.requested.delete(held);
  }

  stop(): void {
    this.prompt.cancel();
    this.patient.cancel();
  }

  private sendBatch(): void {
    const batch = [...this.requested].slice(0, MAX_REPAIRS_AT_ONCE);
    for (const held of batch) {
      this.requested.delete(held);
      held.resentAt = this.timers.now();
      this.transmit(held.packet);
    }
    if (batch.length > 0) this.prompt.start(batch.length * PAUSE);
  }
}
