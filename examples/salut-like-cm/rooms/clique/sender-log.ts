import { MAX_REPAIRS_AT_ONCE, RECEIVE_WINDOW } from './limits';
import type { ReliablePacket } from './packet';
import type { PacketStore } from './packet-store';
import { advance, distance, later } from './sequence';
import type { Timer, Timers } from './timers';

const FIRST_REQUEST = [150, 250] as const;
const NEXT_REQUEST = [500, 800] as const;
/** A swift sender answers at once, so it is asked sooner, and the first few times more often. */
const FIRST_SWIFT_REQUEST = [20, 50] as const;
const NEXT_SWIFT_REQUEST = [80, 160] as const;
const SWIFT_REQUESTS = 3;
/** Unanswered requests, about 12 s of them, after which nobody seems to have a packet. */
const PATIENCE = 20;

export interface SenderLogHooks {
  isSwift(): boolean;
  /** Must ask the group for this packet. */
  request(sequence: number): void;
  /** Called when the next packet in order has long been asked for in vain. */
  stalled(): void;
}

/**
 * Puts one other sender's packets in order, and asks for those that are missing.
 *
 * Salut has a timer per missing packet and keeps packets until all have acknowledged them. Neither has a bound, so here
 * one timer asks for a batch, and only so many packets are kept.
 */
export class SenderLog {
  /** One past the last packet processed in order. */
  processed: number;
  /** One past the highest packet received. */
  received: number;
  /** Whether a BYE has arrived, in order or not. */
  saidBye = false;
  /** One past the highest packet that is known to exist. */
  private expected: number;
  /** Once the sender has failed: where processing stops. */
  private end: number | undefined;
  private abandoned = false;
  private unanswered = 0;
  private readonly askedByOthers = new Set<number>();
  private readonly timer: Timer;

  constructor(
    start: number,
    readonly store: PacketStore,
    timers: Timers,
    private readonly hooks: SenderLogHooks,
  ) {
    this.processed = this.received = this.expected = start;
    store.forgetBefore(start);
    this.timer = timers.createPatient(() => this.requestMissing());
  }

  get closed(): boolean {
    return this.end !== undefined;
  }

  /** Whether packets are known to exist that we have yet to process. */
  get behind(): boolean {
    return this.expected !== this.processed;
  }

  /** The next packet in order, if it is here and wanted. */
  get next(): ReliablePacket | undefined {
    return this.processed === this.end ? undefined : this.store.get(this.processed);
  }

  /** Returns whether the packet is new. */
  add(packet: ReliablePacket): boolean {
    const { sequence } = packet;
    const ahead = distance(this.processed, sequence);
    this.store.heardCopy(sequence);
    if (ahead < 0 || this.store.get(sequence)) return false;
    this.expect(sequence);
    if (ahead >= RECEIVE_WINDOW) return false;
    this.store.add(packet);
    this.received = later(this.received, advance(sequence));
    this.expected = later(this.expected, this.received);
    this.saidBye ||= packet.type === 'bye';
    return true;
  }

  /** Marks `next` as processed, and keeps at most this many that are. */
  shift(retained: number): void {
    this.store.forgetBefore(advance(this.processed, 1 - retained));
    this.askedByOthers.delete(this.processed);
    this.processed = advance(this.processed);
    this.expected = later(this.expected, this.processed);
    this.unanswered = 0;
  }

  /** Notes that every packet before `sequence` exists. */
  expect(sequence: number): void {
    const ahead = Math.min(distance(this.processed, sequence), RECEIVE_WINDOW);
    if (ahead <= 0 || this.abandoned) return;
    this.expected = later(this.expected, advance(this.processed, ahead));
    this.timer.start(this.hooks.isSwift() ? FIRST_SWIFT_REQUEST : FIRST_REQUEST);
  }

  heardRequest(sequence: number): void {
    const ahead = distance(this.processed, sequence);
    if (ahead < 0 || ahead >= RECEIVE_WINDOW) return;
    this.askedByOthers.add(sequence);
    this.expect(advance(sequence));
  }

  /** Whether a packet that depends on everything before `sequence` may go ahead. If not, sets about getting it. */
  reach(sequence: number): boolean {
    if (this.abandoned || distance(this.processed, sequence) <= 0) return true;
    if (this.end !== undefined) this.end = later(this.end, sequence);
    this.expect(sequence);
    return false;
  }

  /** Processes no more, except what the packets of others depend on. */
  close(): void {
    this.end ??= this.processed;
  }

  /** Processes no more, and lets nothing wait for this sender. */
  abandon(): void {
    this.abandoned = true;
    this.end = this.processed;
    this.timer.cancel();
  }

  private requestMissing(): void {
    const wanted = Math.min(distance(this.processed, this.end ?? this.expected), RECEIVE_WINDOW);
    const missing = Array.from({ length: wanted }, (_, index) => advance(this.processed, index))
      .filter((sequence) => !this.store.get(sequence))
      .slice(0, MAX_REPAIRS_AT_ONCE);
    if (missing.length === 0) return;
    if (missing[0] === this.processed && ++this.unanswered > PATIENCE) {
      // Forget the rumour: if the packets are real, we shall hear of them again.
      this.unanswered = 0;
      this.expected = this.processed;
      return this.hooks.stalled();
    }
    const hurry = this.hooks.isSwift() && missing[0] === this.processed && this.unanswered <= SWIFT_REQUESTS;
    this.timer.start(hurry ? NEXT_SWIFT_REQUEST : NEXT_REQUEST);
    for (const sequence of missing) {
      if (!this.askedByOthers.delete(sequence) || sequence === this.processed) this.hooks.request(sequence);
    }
  }
}
