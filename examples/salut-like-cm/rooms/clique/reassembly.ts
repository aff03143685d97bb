import { MAX_MESSAGE_BYTES } from './limits';
import { FIRST_FRAGMENT, type Fragment, LAST_FRAGMENT } from './packet';

/** Joins one sender's fragments. Streams other than 0 carry tubes, and are skipped. */
export class Reassembly {
  private message: Buffer | undefined;
  private filled = 0;

  /** Returns the message that this fragment completes, or 'corrupt' if the fragments belie its stated size. */
  add({ flags, stream, size, payload }: Fragment): Buffer | 'corrupt' | undefined {
    if (stream !== 0) return undefined;
    if (flags & FIRST_FRAGMENT) {
      this.message = size > 0 && size <= MAX_MESSAGE_BYTES ? Buffer.alloc(size) : undefined;
      this.filled = 0;
    }
    const { message } = this;
    if (!message) return undefined;
    payload.copy(message, this.filled);
    this.filled += payload.length;
    if (this.filled <= message.length && !(flags & LAST_FRAGMENT)) return undefined;
    this.message = undefined;
    return this.filled === message.length ? message : 'corrupt';
  }
}
