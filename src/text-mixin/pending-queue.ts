import { TelepathyError } from '../core';
import type { PendingMessage } from './messages';

/** Clients are shown no more than this at once, which keeps PendingMessages under D-Bus's 64 MiB for an array. */
export const SHOWN_BYTES = 48 * 1024 * 1024;

export interface QueueListener {
  /** The message is now pending, as far as clients can tell. */
  shown(pending: PendingMessage): void;
  removed(ids: number[]): void;
}

/**
 * Unacknowledged messages, oldest first. Acknowledging one costs the same however many there are.
 * None is ever dropped: those that would not fit in a reply wait, unseen, for earlier ones to be acknowledged.
 */
export class PendingQueue implements Iterable<PendingMessage> {
  private readonly shown = new Map<number, PendingMessage>();
  private readonly waiting = new Set<PendingMessage>();
  private shownBytes = 0;
  private lastId = 0;

  constructor(private readonly listener: QueueListener) {}

  [Symbol.iterator](): Iterator<PendingMessage> {
    return this.shown.values();
  }

  /** Its size must be at most `SHOWN_BYTES`. */
  add(pending: PendingMessage): void {
    if (this.waiting.size > 0 || !this.show(pending)) this.waiting.add(pending);
  }

  /** Throws InvalidArgument for an id that is not pending. */
  get(id: number): PendingMessage {
    const pending = this.shown.get(id);
    if (!pending) throw new TelepathyError('InvalidArgument', `there is no pending message with the id ${id}`);
    return pending;
  }

  /** Removes all of these messages or, if one is not pending, none. Returns them, each once. */
  acknowledge(ids: readonly number[]): PendingMessage[] {
    const messages = [...new Set(ids)].map((id) => this.get(id));
    for (const { id, size } of messages) {
      this.shown.delete(id);
      this.shownBytes -= size;
    }
    if (messages.length > 0) this.listener.removed(messages.map(({ id }) => id));

    for (const pending of this.waiting) {
      if (!this.show(pending)) break;
      this.waiting.delete(pending);
    }
    return messages;
  }

  /** Forgets everything, and tells nobody. */
  discard(): void {
    this.shown.clear();
    this.waiting.clear();
    this.shownBytes = 0;
  }

  private show(pending: PendingMessage): boolean {
    if (this.shownBytes + pending.size > SHOWN_BYTES) return false;
    do this.lastId = (this.lastId + 1) >>> 0;
    while (this.shown.has(this.lastId));
    pending.id = this.lastId;
    this.shown.set(pending.id, pending);
    this.shownBytes += pending.size;
    this.listener.shown(pending);
    return true;
  }
}
