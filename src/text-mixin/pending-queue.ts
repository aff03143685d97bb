import { TelepathyError } from '../bus/errors';
import { unixTime, type DeliveryReport, type IncomingMessage, type PendingMessage } from './messages';

/** Unacknowledged messages, oldest first. Acknowledging one costs the same however many there are. */
export class PendingQueue implements Iterable<PendingMessage> {
  private readonly messages = new Map<number, PendingMessage>();
  private lastId = 0;

  [Symbol.iterator](): Iterator<PendingMessage> {
    return this.messages.values();
  }

  add(message: IncomingMessage, senderId: string, report?: DeliveryReport): PendingMessage {
    do this.lastId = (this.lastId + 1) >>> 0;
    while (this.messages.has(this.lastId));
    const pending = { id: this.lastId, senderId, received: unixTime(), message, report, rescued: false };
    this.messages.set(pending.id, pending);
    return pending;
  }

  /** Throws InvalidArgument for an id that is not pending. */
  get(id: number): PendingMessage {
    const pending = this.messages.get(id);
    if (!pending) throw new TelepathyError('InvalidArgument', `there is no pending message with the id ${id}`);
    return pending;
  }

  /** Removes all of these messages or, if one is not pending, none. Returns their ids, each once. */
  acknowledge(ids: readonly number[]): number[] {
    for (const id of ids) this.get(id);
    return ids.filter((id) => this.messages.delete(id));
  }
}
