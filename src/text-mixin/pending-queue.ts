import { TelepathyError } from '../core';
import { unixTime, type DeliveryReport, type IncomingMessage, type PendingMessage } from './messages';

const MIB = 1024 * 1024;
/** From here on the author is asked to stop, until half of it has been acknowledged. */
export const FULL_BYTES = 16 * MIB;
/** Clients are shown no more than this at once, which keeps PendingMessages under D-Bus's 64 MiB for an array. */
export const SHOWN_BYTES = 48 * MIB;
/** More than a message's keys, signatures, numbers and padding take on the bus. */
const OVERHEAD_BYTES = 400;

export interface QueueListener {
  /** The message is now pending, as far as clients can tell. */
  shown(pending: PendingMessage): void;
  fullChanged(full: boolean): void;
}

/**
 * Unacknowledged messages, oldest first. Acknowledging one costs the same however many there are.
 * None is ever dropped: those that would not fit in a reply wait, unseen, for earlier ones to be acknowledged.
 */
export class PendingQueue implements Iterable<PendingMessage> {
  private readonly shown = new Map<number, PendingMessage>();
  private readonly waiting = new Set<PendingMessage>();
  private shownBytes = 0;
  private full = false;
  private lastId = 0;

  constructor(private readonly listener: QueueListener) {}

  [Symbol.iterator](): Iterator<PendingMessage> {
    return this.shown.values();
  }

  /** Throws for a message so large that no reply could hold it. */
  add(message: IncomingMessage, senderId: string, report?: DeliveryReport): void {
    const size = sizeOf(message, senderId, report);
    if (size > SHOWN_BYTES) throw new RangeError(`a message of ${size} bytes is too large for D-Bus`);
    do this.lastId = (this.lastId + 1) >>> 0;
    while (this.shown.has(this.lastId));
    const pending = { id: this.lastId, size, senderId, received: unixTime(), message, report, rescued: false };
    if (this.waiting.size > 0 || !this.show(pending)) this.waiting.add(pending);
    if (this.shownBytes >= FULL_BYTES || this.waiting.size > 0) this.setFull(true);
  }

  /** Throws InvalidArgument for an id that is not pending. */
  get(id: number): PendingMessage {
    const pending = this.shown.get(id);
    if (!pending) throw new TelepathyError('InvalidArgument', `there is no pending message with the id ${id}`);
    return pending;
  }

  /** Removes all of these messages or, if one is not pending, none. `removed` gets their ids, each once. */
  acknowledge(ids: readonly number[], removed: (ids: number[]) => void): void {
    const messages = new Set(ids.map((id) => this.get(id)));
    for (const { id, size } of messages) {
      this.shown.delete(id);
      this.shownBytes -= size;
    }
    if (messages.size > 0) removed(Array.from(messages, ({ id }) => id));

    for (const pending of this.waiting) {
      if (!this.show(pending)) return;
      this.waiting.delete(pending);
    }
    if (this.shownBytes <= FULL_BYTES / 2) this.setFull(false);
  }

  /** The channel has gone, so whatever was stopped for its sake can go on. */
  discard(): void {
    this.shown.clear();
    this.waiting.clear();
    this.shownBytes = 0;
    this.setFull(false);
  }

  private show(pending: PendingMessage): boolean {
    if (this.shownBytes + pending.size > SHOWN_BYTES) return false;
    this.shown.set(pending.id, pending);
    this.shownBytes += pending.size;
    this.listener.shown(pending);
    return true;
  }

  private setFull(full: boolean): void {
    if (full !== this.full) this.listener.fullChanged((this.full = full));
  }
}

/** An upper bound that needs no encoding: a UTF-16 unit is at most three bytes of UTF-8. */
function sizeOf({ text, token, nickname }: IncomingMessage, senderId: string, report?: DeliveryReport): number {
  const units = text.length + senderId.length + (token?.length ?? 0) + (nickname?.length ?? 0);
  if (!report) return OVERHEAD_BYTES + 3 * units;
  const reported = (report.token?.length ?? 0) + (report.echo?.text.length ?? 0) + (report.error?.message.length ?? 0);
  return 2 * OVERHEAD_BYTES + 3 * (units + reported);
}
