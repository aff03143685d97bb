import { guarded } from '../core';

/** From here on the author is asked to stop, until half of it has been acknowledged. */
export const FULL_BYTES = 16 * 1024 * 1024;

/** The messages and reports that a channel keeps for the user, whether or not clients can see them yet. */
export interface Unread {
  readonly count: number;
  /** At least what they take on the bus. */
  readonly bytes: number;
}

export interface UnreadListener {
  unreadChanged?(unread: Unread, before: Unread): unknown;
  pause?(paused: boolean): unknown;
}

/** Keeps count of what is unread, and tells the author. */
export class UnreadMeter {
  unread: Unread = { count: 0, bytes: 0 };
  private full = false;

  constructor(private readonly listener: UnreadListener) {}

  /** Call it last: the hooks may use the channel. */
  change(count: number, bytes: number): void {
    if (count === 0) return;
    const before = this.unread;
    const unread = (this.unread = { count: before.count + count, bytes: before.bytes + bytes });
    if (this.listener.unreadChanged) guarded('unreadChanged', () => this.listener.unreadChanged?.(unread, before));
    const full = this.full ? this.unread.bytes > FULL_BYTES / 2 : this.unread.bytes >= FULL_BYTES;
    if (full === this.full) return;
    this.full = full;
    guarded('pausing a channel', () => this.listener.pause?.(full));
  }

  reset(): void {
    this.change(-this.unread.count, -this.unread.bytes);
  }
}
