import { MAX_REPAIRS_AT_ONCE } from './limits';
import type { ReliablePacket, Transmit } from './packet';
import type { Timer, Timers } from './timers';

const RETRANSMIT = [50, 100] as const;

/** The packets that we hold of one sender, sent again for whoever missed them. */
export class PacketStore {
  private readonly packets = new Map<number, ReliablePacket>();
  private readonly requested = new Set<ReliablePacket>();
  private readonly timer: Timer;

  constructor(timers: Timers, transmit: Transmit) {
    this.timer = timers.create(() => {
      for (const packet of [...this.requested].slice(0, MAX_REPAIRS_AT_ONCE)) {
        this.requested.delete(packet);
        transmit(packet);
      }
      if (this.requested.size > 0) this.timer.start(RETRANSMIT);
    });
  }

  get(sequence: number): ReliablePacket | undefined {
    return this.packets.get(sequence);
  }

  add(packet: ReliablePacket): void {
    this.packets.set(packet.sequence, packet);
  }

  forget(sequence: number): void {
    this.heardCopy(sequence);
    this.packets.delete(sequence);
  }

  /** Returns whether we have the packet. */
  retransmit(sequence: number): boolean {
    const packet = this.packets.get(sequence);
    if (!packet) return false;
    this.requested.add(packet);
    this.timer.start(RETRANSMIT);
    return true;
  }

  /** Unlike Salut we let another's answer stand for ours, or each loss would cost one copy per member. */
  heardCopy(sequence: number): void {
    const packet = this.packets.get(sequence);
    if (packet) this.requested.delete(packet);
  }

  stop(): void {
    this.timer.cancel();
  }
}
