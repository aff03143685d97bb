import type { Duplex } from 'node:stream';
import { messageOf } from '../log/logger';
import { FIXED_HEADER_BYTES, MessageType, type Message, type ReceivedMessage } from './message';
import { MessageDecoder, messageLength } from './message-decoder';
import { MessageEncoder } from './message-encoder';
import { WireReader } from './wire-reader';
import { WireWriter } from './wire-writer';

/** Messages are written together at the end of the event loop's turn, or sooner once they add up to this. */
const BATCH_BYTES = 128 * 1024;
const MAX_SERIAL = 0xffff_ffff;

export interface MessageListener {
  received(message: ReceivedMessage): void;
  /** The socket has closed, and every message that came before has been received. */
  closed(): void;
}

/** Sees a connection's messages in the order of the wire, before anything acts on them. */
export interface Tap {
  sent?(message: Message, serial: number): void;
  received(message: ReceivedMessage): void;
}

/** Turns an authenticated socket into messages, both ways. */
export class MessageStream {
  taps?: Tap[];
  private readonly writer = new WireWriter();
  private readonly encoder = new MessageEncoder(this.writer);
  private readonly decoder = new MessageDecoder();
  private serial = 0;
  private flushScheduled = false;
  private answering = false;

  private input = new WireReader(Buffer.alloc(0));
  private offset = 0;
  /** Chunks are joined only once they complete a message, so that a large one is copied once. */
  private arrivals: Buffer[] = [];
  private arrivedBytes = 0;
  private yielding = false;

  constructor(
    private readonly socket: Duplex,
    private readonly listener: MessageListener,
  ) {
    socket.on('data', (chunk: Buffer) => {
      this.arrivals.push(chunk);
      this.arrivedBytes += chunk.length;
      if (!this.yielding) this.deliverAndAnswer();
    });
    socket.on('error', () => socket.destroy());
    socket.once('close', () => setImmediate(() => listener.closed()));
  }

  /** Queues a message and returns its serial. Throws, and sends nothing, if the bus would not accept it. */
  send(message: Message): number {
    this.serial = (this.serial % MAX_SERIAL) + 1;
    try {
      this.encoder.encode(message, this.serial);
    } catch (cause) {
      throw new TypeError(`cannot send ${message.member ?? 'the reply'}: ${messageOf(cause)}`, { cause });
    }
    if (this.taps) for (const tap of this.taps) tap.sent?.(message, this.serial);
    if (this.writer.position >= BATCH_BYTES) {
      this.flush();
    } else if (!this.flushScheduled && !this.answering) {
      this.flushScheduled = true;
      setImmediate(() => {
        this.flushScheduled = false;
        this.flush();
      });
    }
    return this.serial;
  }

  /** Writes what is queued, then closes the socket. */
  end(): void {
    this.flush();
    this.socket.end(() => this.socket.destroy());
  }

  private flush(): void {
    const { socket, writer } = this;
    if (writer.position === 0) return;
    if (writer.isSmall) {
      const copy = writer.takeCopy();
      if (socket.writable) socket.write(copy);
      return;
    }
    const bytes = writer.take();
    if (!socket.writable) return;
    let recycled = false;
    const recycle = (): void => {
      if (!recycled) writer.recycle(bytes);
      recycled = true;
    };
    socket.write(bytes, recycle);
    // The callback waits for the next tick even when the kernel has taken everything.
    if (socket.writableLength === 0) recycle();
  }

  /** What is sent in direct answer to a chunk is written as soon as that has been delivered, which saves a callback. */
  private deliverAndAnswer(): void {
    this.answering = true;
    try {
      this.deliver();
    } finally {
      this.answering = false;
      if (!this.flushScheduled) this.flush();
    }
  }

  private deliver(): void {
    this.yielding = false;
    while (this.gather(FIXED_HEADER_BYTES)) {
      const length = messageLength(this.input, this.offset);
      if (!this.gather(length)) return;
      const message = this.decoder.decode(this.input, this.offset);
      this.offset += length;
      if (this.taps) for (const tap of this.taps) tap.received(message);
      this.listener.received(message);
      if (message.type === MessageType.Return || message.type === MessageType.Error) return this.yieldToCaller();
    }
  }

  /**
   * Lets the code that awaits a reply run before the next message is delivered, so that programs see wire order.
   * A tick queued from a microtask runs only after every other microtask.
   */
  private yieldToCaller(): void {
    this.yielding = true;
    queueMicrotask(() => process.nextTick(() => this.deliver()));
  }

  /** Makes the next `size` bytes contiguous in `input`, if that many have arrived. */
  private gather(size: number): boolean {
    const held = this.input.buffer.length - this.offset;
    if (held >= size) return true;
    if (held + this.arrivedBytes < size) return false;
    const parts = held > 0 ? [this.input.buffer.subarray(this.offset), ...this.arrivals] : this.arrivals;
    this.input = new WireReader(parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts));
    this.offset = 0;
    this.arrivals = [];
    this.arrivedBytes = 0;
    return true;
  }
}
