import { viewOf } from './wire-writer';

export const LITTLE_ENDIAN = 0x6c;

/** A cursor over messages, in either byte order. The bus has validated them, so nothing is checked. */
export class WireReader {
  readonly view: DataView;
  position = 0;
  littleEndian = true;
  /** Where the current message starts. Alignment counts from there. */
  private origin = 0;

  constructor(readonly buffer: Buffer) {
    this.view = viewOf(buffer);
  }

  /** Moves to the start of a message. */
  begin(origin: number): void {
    this.position = this.origin = origin;
    this.littleEndian = this.buffer[origin] === LITTLE_ENDIAN;
  }

  /** Skips the padding before `alignment`, then `size` bytes. Returns where those bytes are. */
  take(alignment: number, size: number): number {
    const start = this.position + ((this.origin - this.position) & (alignment - 1));
    this.position = start + size;
    return start;
  }

  byte(): number {
    return this.view.getUint8(this.position++);
  }

  uint32(): number {
    return this.view.getUint32(this.take(4, 4), this.littleEndian);
  }

  string(): string {
    return this.text(this.uint32());
  }

  signature(): string {
    const length = this.byte();
    return length === 1 ? String.fromCharCode(this.view.getUint8(this.take(1, 2))) : this.text(length);
  }

  private text(length: number): string {
    const start = this.position;
    this.position += length + 1;
    return this.buffer.toString(undefined, start, start + length);
  }
}
