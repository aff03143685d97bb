import { CliqueError } from './clique-error';
import { payloadRoom } from './codec';
import { BUSY_BYTES, BUSY_MESSAGES, MAX_QUEUED_BYTES, MAX_QUEUED_MESSAGES, maxBytesOn } from './limits';
import { FIRST_FRAGMENT, type Fragment, LAST_FRAGMENT } from './packet';

/** Messages that wait to be sent, handed out as fragments. It outlives a reset. */
export class Outbox {
  private readonly messages: { readonly message: Buffer; readonly stream: number }[] = [];
  private bytes = 0;
  private offset = 0;

  get empty(): boolean {
    return this.messages.length === 0;
  }

  get busy(): boolean {
    return this.bytes >= BUSY_BYTES || this.messages.length >= BUSY_MESSAGES;
  }

  get inMidMessage(): boolean {
    return this.offset > 0;
  }

  add(payload: Buffer, stream = 0): void {
    if (payload.length > maxBytesOn(stream)) {
      throw new CliqueError('too-large', `A message to a room takes at most ${maxBytesOn(stream)} bytes`);
    }
    if (this.bytes + payload.length > MAX_QUEUED_BYTES || this.messages.length >= MAX_QUEUED_MESSAGES) {
      throw new CliqueError('congested', 'Too many messages are waiting to be sent to the room');
    }
    this.messages.push({ message: Buffer.from(payload), stream });
    this.bytes += payload.length;
  }

  /** The next fragment, sized for a packet with this many dependencies. */
  take(dependencies: number): Fragment | undefined {
    const [next] = this.messages;
    if (!next) return undefined;
    const { message, stream } = next;
    const payload = message.subarray(this.offset, this.offset + payloadRoom(dependencies));
    let flags = this.offset === 0 ? FIRST_FRAGMENT : 0;
    this.offset += payload.length;
    if (this.offset === message.length) {
      flags |= LAST_FRAGMENT;
      this.messages.shift();
      this.bytes -= message.length;
      this.offset = 0;
    }
    return { type: 'data', flags, stream, size: message.length, payload };
  }

  /** Starts a half-sent message again. */
  rewind(): void {
    this.offset = 0;
  }
}
