import type { Writable } from 'node:stream';
import type { Handle } from '../../core';

/** Once this much waits from one participant, or from all, no more of theirs is taken. */
const MAX_BYTES_PER_SENDER = 4 * 1024 * 1024;
const MAX_BYTES = 16 * 1024 * 1024;
/** What it costs to keep a message, besides its bytes. */
const OVERHEAD = 512;

interface Entry {
  readonly sender: Handle;
  readonly message: Buffer;
  readonly settle: (written: boolean) => void;
}

/** The messages that wait for a tube's client to connect, or to read. */
export class Backlog {
  private readonly entries = new Set<Entry>();
  private readonly bytesBySender = new Map<Handle, number>();
  private total = 0;
  private client?: Writable;
  private closed = false;

  get bytes(): number {
    return this.total;
  }

  hasRoomFor(sender: Handle): boolean {
    return this.total < MAX_BYTES && (this.bytesBySender.get(sender) ?? 0) < MAX_BYTES_PER_SENDER;
  }

  /** Resolves to true when the message has been written to the client, or to false if the tube ends first. */
  add(sender: Handle, message: Buffer): Promise<boolean> {
    return new Promise((settle) => {
      if (this.closed) return settle(false);
      this.entries.add({ sender, message, settle });
      this.charge(sender, message.length + OVERHEAD);
      this.flush();
    });
  }

  drainInto(client: Writable): void {
    this.client = client.on('drain', () => this.flush());
    this.flush();
  }

  close(): void {
    this.closed = true;
    for (const entry of this.entries) this.remove(entry, false);
  }

  private flush(): void {
    const { client } = this;
    for (const entry of this.entries) {
      if (!client?.writable || client.writableNeedDrain) return;
      client.write(entry.message);
      this.remove(entry, true);
    }
  }

  private remove(entry: Entry, written: boolean): void {
    this.entries.delete(entry);
    this.charge(entry.sender, -(entry.message.length + OVERHEAD));
    entry.settle(written);
  }

  private charge(sender: Handle, bytes: number): void {
    const theirs = (this.bytesBySender.get(sender) ?? 0) + bytes;
    this.total += bytes;
    if (theirs > 0) this.bytesBySender.set(sender, theirs);
    else this.bytesBySender.delete(sender);
  }
}
