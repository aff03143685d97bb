import { isUtf8 } from 'node:buffer';
import { isObjectPath } from './names';
import { alignmentOf, cachedBySignature, parseSignature, parseSingleType, type DBusType } from './signature';
import { LITTLE_ENDIAN } from './wire-reader';

const MAX_ARRAY_BYTES = 64 * 1024 * 1024;
/** The specification allows 64 containers, but libdbus and GDBus count them differently, and hang up by their own count. */
const MAX_DEPTH = 60;
/** The types for which any bits are a value. */
const UNCONSTRAINED = new Set('ynqiuxtdh');

const typeInVariant = cachedBySignature((signature) => parseSingleType(signature));
export const typesIn = cachedBySignature((signature) => parseSignature(signature));

export function demand(holds: boolean, otherwise: string): asserts holds {
  if (!holds) throw new TypeError(otherwise);
}

/**
 * A cursor over one message that no bus has validated (D-Bus specification, "Marshaling"). Each step throws a TypeError
 * unless what it passes is valid. It builds no values but the simple ones that it returns.
 */
export class WireChecker {
  position = 0;
  readonly littleEndian: boolean;

  constructor(private readonly buffer: Buffer) {
    this.littleEndian = buffer[0] === LITTLE_ENDIAN;
  }

  /** Passes the padding before `alignment`, then `size` bytes. Returns where those bytes are. */
  take(alignment: number, size: number): number {
    const start = this.position + (-this.position & (alignment - 1));
    demand(start + size <= this.buffer.length, 'it ends too soon');
    while (this.position < start) demand(this.buffer[this.position++] === 0, 'padding is not zero');
    this.position = start + size;
    return start;
  }

  byte(): number {
    return this.buffer.readUInt8(this.take(1, 1));
  }

  uint32(): number {
    const at = this.take(4, 4);
    return this.littleEndian ? this.buffer.readUInt32LE(at) : this.buffer.readUInt32BE(at);
  }

  /** Passes a variant that stands inside `depth` containers. */
  variant(depth: number): { signature: string; value: unknown } {
    const signature = this.text(this.byte());
    return { signature, value: this.value(typeInVariant(signature), depth + 1) };
  }

  /** Passes a value that stands inside `depth` containers, and returns it if it is text or a `u`. */
  value(type: DBusType, depth: number): unknown {
    demand(depth + type.depth <= MAX_DEPTH, 'it is nested too deeply');
    switch (type.kind) {
      case 'u':
        return this.uint32();
      case 'b':
        return demand(this.uint32() <= 1, 'a boolean is neither 0 nor 1');
      case 's':
        return this.text(this.uint32());
      case 'o': {
        const path = this.text(this.uint32());
        demand(isObjectPath(path), 'an object path is not valid');
        return path;
      }
      case 'g': {
        const signature = this.text(this.byte());
        typesIn(signature);
        return signature;
      }
      case 'v':
        return void this.variant(depth);
      case 'struct':
        return this.struct(type.fields, depth + 1);
      case 'dict':
        return this.array(8, () => this.struct([type.key, type.value], depth + 2));
      case 'array':
        if (UNCONSTRAINED.has(type.element.kind)) return this.numbers(alignmentOf(type.element));
        return this.array(alignmentOf(type.element), () => this.value(type.element, depth + 1));
      default:
        return void this.take(alignmentOf(type), alignmentOf(type));
    }
  }

  /** Passes an array, with `element` passing each of its elements. */
  array(alignment: number, element: () => void): void {
    const length = this.arrayLength();
    const end = this.take(alignment, 0) + length;
    while (this.position < end) element();
    demand(this.position === end, 'an array ends inside an element');
  }

  private numbers(size: number): void {
    const length = this.arrayLength();
    demand(length % size === 0, 'an array ends inside an element');
    this.take(size, length);
  }

  private arrayLength(): number {
    const length = this.uint32();
    demand(length <= MAX_ARRAY_BYTES, 'an array is over 64 MiB');
    return length;
  }

  private struct(fields: readonly DBusType[], depth: number): void {
    this.take(8, 0);
    for (const field of fields) this.value(field, depth);
  }

  private text(length: number): string {
    const start = this.take(1, length + 1);
    const bytes = this.buffer.subarray(start, start + length);
    demand(this.buffer.indexOf(0, start) === start + length, 'a string does not end at its first NUL');
    demand(isUtf8(bytes), 'a string is not UTF-8');
    return bytes.toString();
  }
}
