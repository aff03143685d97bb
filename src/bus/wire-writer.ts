const INITIAL_CAPACITY = 16 * 1024;
/** A buffer that one huge message has grown past this is not kept for the next. */
const MAX_KEPT_CAPACITY = 1024 * 1024;
/** Up to this length, copying a string's characters one by one costs less than a call into Node's encoder. */
const SHORT_STRING = 64;

/** A growing buffer of little-endian D-Bus values. It checks nothing: see `marshal.ts`. */
export class WireWriter {
  buffer = Buffer.allocUnsafeSlow(INITIAL_CAPACITY);
  position = 0;
  /** Where the current message starts. Alignment counts from there. */
  origin = 0;
  /** How many containers may enclose the value being written. */
  depth = 0;

  /** Empties the writer. Its memory is used again unless someone is `stillReading` it. */
  reset(stillReading: boolean): void {
    this.position = 0;
    if (stillReading || this.buffer.length > MAX_KEPT_CAPACITY) this.buffer = Buffer.allocUnsafeSlow(INITIAL_CAPACITY);
  }

  /** Pads to `alignment` and makes room for `size` more bytes. Returns where they go; `buffer` may have changed. */
  claim(alignment: number, size: number): number {
    const start = this.position + ((this.origin - this.position) & (alignment - 1));
    if (start + size > this.buffer.length) this.grow(start + size);
    for (let at = this.position; at < start; at++) this.buffer[at] = 0;
    this.position = start + size;
    return start;
  }

  byte(value: number): void {
    const at = this.claim(1, 1);
    this.buffer[at] = value;
  }

  /** Writes the low 32 bits, which serves signed and unsigned values alike. */
  int32(value: number): void {
    this.setInt32(this.claim(4, 4), value);
  }

  setInt32(at: number, value: number): void {
    const { buffer } = this;
    buffer[at] = value;
    buffer[at + 1] = value >>> 8;
    buffer[at + 2] = value >>> 16;
    buffer[at + 3] = value >>> 24;
  }

  bytes(value: Uint8Array): void {
    const at = this.claim(1, value.length);
    this.buffer.set(value, at);
  }

  /** NUL and lone surrogates, which D-Bus cannot carry, become U+FFFD. */
  string(value: string): void {
    const lengthAt = this.claim(4, 4);
    if (value.length > SHORT_STRING || !this.ascii(value)) {
      const text = value.includes('\0') ? value.replaceAll('\0', '\ufffd') : value;
      const at = this.claim(1, Buffer.byteLength(text) + 1);
      this.buffer[at + this.buffer.write(text, at)] = 0;
    }
    this.setInt32(lengthAt, this.position - lengthAt - 5);
  }

  signature(value: string): void {
    this.byte(value.length);
    this.ascii(value);
  }

  /** Writes plain ASCII and its terminator. For any other text it writes nothing and returns false. */
  private ascii(value: string): boolean {
    const start = this.claim(1, value.length + 1);
    const { buffer } = this;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code === 0 || code > 0x7f) {
        this.position = start;
        return false;
      }
      buffer[start + index] = code;
    }
    buffer[start + value.length] = 0;
    return true;
  }

  private grow(needed: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(needed, 2 * this.buffer.length));
    this.buffer.copy(larger, 0, 0, this.position);
    this.buffer = larger;
  }
}
