const INITIAL_CAPACITY = 1024;
/** A little more than a full batch of ordinary messages. */
const MAX_EXPECTED_BYTES = 144 * 1024;
/** Up to this length, making room for three bytes a character is cheaper than measuring the string first. */
const UNMEASURED_LENGTH = 4096;
/** Node takes a buffer of up to this size from a pool. */
const MAX_COPIED_BYTES = 4095;
/** Up to this length, as identifiers are, copying a string here is cheaper than calling Node's encoder. */
const SHORT_LENGTH = 24;
const EMPTY = Buffer.alloc(0);

/**
 * A growing buffer of little-endian D-Bus values. It checks nothing: see `marshal.ts`.
 *
 * The buffer is all zeros beyond `position`, so padding and terminators cost nothing to write.
 */
export class WireWriter {
  buffer = EMPTY;
  view = viewOf(this.buffer);
  position = 0;
  /** Where the current message starts. Alignment counts from there. */
  origin = 0;
  /** How many containers may enclose the value being written. */
  depth = 0;
  /** Held weakly, so that a program at rest keeps nothing of its last burst. */
  private spares = new WeakRef<Buffer<ArrayBuffer>[]>([]);
  /** The best guess at how much the next batch needs. */
  private expectedSize = 0;

  /**
   * Hands over what has been written, and starts afresh. Pass the bytes to `recycle` when they are no longer needed:
   * touching fresh memory costs more than filling it.
   */
  take(): Buffer<ArrayBuffer> {
    const bytes = this.buffer.subarray(0, this.position);
    // In a burst, full batches alternate with remainders.
    this.expectedSize = Math.min(Math.max(this.position * 1.125, this.expectedSize), MAX_EXPECTED_BYTES) | 0;
    this.replace(EMPTY);
    this.position = 0;
    return bytes;
  }

  /** Whether `takeCopy` is cheaper than `take`, and leaves little memory behind. */
  get isSmall(): boolean {
    return this.position <= MAX_COPIED_BYTES && this.buffer.length <= MAX_EXPECTED_BYTES;
  }

  /** As `take`, but the writer keeps its memory, so there is nothing to recycle. */
  takeCopy(): Buffer {
    const bytes = Buffer.allocUnsafe(this.position);
    this.buffer.copy(bytes, 0, 0, this.position);
    this.rewind(0);
    return bytes;
  }

  recycle(bytes: Buffer<ArrayBuffer>): void {
    const memory = Buffer.from(bytes.fill(0).buffer);
    const spares = this.spares.deref();
    if (spares) spares.push(memory);
    else this.spares = new WeakRef([memory]);
  }

  /** Takes back what has been written since `position`. */
  rewind(position: number): void {
    this.buffer.fill(0, position, this.position);
    this.position = position;
  }

  /** Pads to `alignment` and makes room for `size` more bytes. Returns where they go; `buffer` may have changed. */
  claim(alignment: number, size: number): number {
    const start = this.position + ((this.origin - this.position) & (alignment - 1));
    if (start + size > this.buffer.length) this.grow(start + size);
    this.position = start + size;
    return start;
  }

  byte(value: number): void {
    const at = this.claim(1, 1);
    this.buffer[at] = value;
  }

  /** Writes the low 32 bits, which serves signed and unsigned values alike. */
  int32(value: number): void {
    const at = this.claim(4, 4);
    this.view.setInt32(at, value, true);
  }

  setInt32(at: number, value: number): void {
    this.view.setInt32(at, value, true);
  }

  bytes(value: Uint8Array, alignment = 1): void {
    const at = this.claim(alignment, value.length);
    this.buffer.set(value, at);
  }

  /** NUL and lone surrogates, which D-Bus cannot carry, become U+FFFD. */
  string(value: string): void {
    if (value.length <= SHORT_LENGTH && this.tryAscii(value)) return;
    const text = value.includes('\0') ? value.replaceAll('\0', '\ufffd') : value;
    const room = text.length <= UNMEASURED_LENGTH ? 3 * text.length : Buffer.byteLength(text);
    const at = this.claim(4, room + 5);
    const length = this.buffer.write(text, at + 4);
    this.view.setInt32(at, length, true);
    this.position = at + length + 5;
  }

  /** The signature must be a valid one. */
  signature(value: string): void {
    const at = this.claim(1, value.length + 2);
    this.buffer[at] = value.length;
    for (let index = 0; index < value.length; index++) this.buffer[at + 1 + index] = value.charCodeAt(index);
  }

  /** A copy of what has been written since `position`. */
  copyFrom(position: number): Uint8Array {
    return new Uint8Array(this.buffer.subarray(position, this.position));
  }

  /** Writes a string if it is all ASCII and has no NUL, and else nothing. */
  private tryAscii(text: string): boolean {
    const { position } = this;
    const at = this.claim(4, text.length + 5);
    const { buffer } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code === 0 || code > 0x7f) {
        this.rewind(position);
        return false;
      }
      buffer[at + 4 + index] = code;
    }
    this.view.setInt32(at, text.length, true);
    return true;
  }

  private grow(needed: number): void {
    const least = Math.max(needed, 2 * this.buffer.length);
    const spare = this.spares.deref()?.pop();
    const larger =
      spare && spare.length >= least ? spare : Buffer.alloc(Math.max(least, this.expectedSize, INITIAL_CAPACITY));
    this.buffer.copy(larger, 0, 0, this.position);
    this.replace(larger);
  }

  private replace(buffer: Buffer<ArrayBuffer>): void {
    this.buffer = buffer;
    this.view = viewOf(buffer);
  }
}

export function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}
