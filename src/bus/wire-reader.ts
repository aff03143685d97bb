/** A cursor over one message, in either byte order. The bus has validated the message, so nothing is checked. */
export class WireReader {
  position: number;
  readonly littleEndian: boolean;

  constructor(
    readonly buffer: Buffer,
    /** Where the message starts. Alignment counts from there. */
    private readonly origin: number,
  ) {
    this.position = origin;
    this.littleEndian = buffer[origin] === 0x6c;
  }

  /** Skips the padding before `alignment`, then `size` bytes. Returns where those bytes are. */
  take(alignment: number, size: number): number {
    const start = this.position + ((this.origin - this.position) & (alignment - 1));
    this.position = start + size;
    return start;
  }

  byte(): number {
    return this.buffer.readUInt8(this.position++);
  }

  uint16(): number {
    const at = this.take(2, 2);
    return this.littleEndian ? this.buffer.readUInt16LE(at) : this.buffer.readUInt16BE(at);
  }

  uint32(): number {
    const at = this.take(4, 4);
    return this.littleEndian ? this.buffer.readUInt32LE(at) : this.buffer.readUInt32BE(at);
  }

  uint64(): bigint {
    const at = this.take(8, 8);
    return this.littleEndian ? this.buffer.readBigUInt64LE(at) : this.buffer.readBigUInt64BE(at);
  }

  double(): number {
    const at = this.take(8, 8);
    return this.littleEndian ? this.buffer.readDoubleLE(at) : this.buffer.readDoubleBE(at);
  }

  string(): string {
    return this.text(this.uint32());
  }

  signature(): string {
    const length = this.byte();
    return length === 1 ? String.fromCharCode(this.buffer.readUInt8(this.take(1, 2))) : this.text(length);
  }

  private text(length: number): string {
    const at = this.take(1, length + 1);
    return this.buffer.toString('utf8', at, at + length);
  }
}
