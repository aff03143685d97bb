import { maxBytesOn } from './limits';
import { FIRST_FRAGMENT, type Fragment, LAST_FRAGMENT } from './packet';

interface Unfinished {
  readonly stream: number;
  readonly size: number;
  /** Kept as they come, so that a stated size costs nothing until it is sent. */
  readonly parts: Buffer[];
  filled: number;
}

/** Each part keeps a datagram alive. Those of the largest message, at a quarter of their usual size, are fewer than this. */
const MAX_PARTS = 8192;

/** Joins one sender's fragments, a message at a time. */
export class Reassembly {
  private message: Unfinished | undefined;

  /** Returns the message that this fragment completes, or 'corrupt' if the fragments belie its stated size. */
  add({ flags, stream, size, payload }: Fragment): Buffer | 'corrupt' | undefined {
    if (flags & FIRST_FRAGMENT) {
      this.message = size > 0 && size <= maxBytesOn(stream) ? { stream, size, parts: [], filled: 0 } : undefined;
    }
    const { message } = this;
    if (message?.stream !== stream) return undefined;
    message.parts.push(payload);
    message.filled += payload.length;
    if (message.filled <= message.size && message.parts.length < MAX_PARTS && !(flags & LAST_FRAGMENT))
      return undefined;
    this.message = undefined;
    return message.filled === message.size ? Buffer.concat(message.parts) : 'corrupt';
  }
}
