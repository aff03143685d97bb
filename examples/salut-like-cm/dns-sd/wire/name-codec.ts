import { escapeLabel, labelsOf, MAX_LABEL_BYTES } from '../names';

/** RFC 6762 appendix C: not counting the final zero. */
const MAX_NAME_BYTES = 255;
/** RFC 1035 section 4.1.4. */
const POINTER = 0xc0;
/** No name has more labels than this, so none needs more pointers. */
const MAX_POINTERS = 128;
/** A label without these stands in a name byte for byte. */
const NEEDS_DECODING = /[.\\\x80-\xff]/;

function encodingLength(name: string): number {
  return labelsOf(name).reduce((length, label) => length + 1 + label.length, 1);
}

function encode(name: string, buffer: Buffer = Buffer.alloc(encodingLength(name)), start = 0): Buffer {
  let offset = start;
  for (const label of labelsOf(name)) {
    if (label.length > MAX_LABEL_BYTES) throw new RangeError(`A label of ${name} is over ${MAX_LABEL_BYTES} bytes`);
    offset = buffer.writeUInt8(label.length, offset);
    offset += label.copy(buffer, offset);
  }
  if (offset - start > MAX_NAME_BYTES) throw new RangeError(`${name} is over ${MAX_NAME_BYTES} bytes`);
  encode.bytes = buffer.writeUInt8(0, offset) - start;
  return buffer;
}
encode.bytes = 0;

function decode(buffer: Buffer, start = 0): string {
  let name = '';
  let offset = start;
  let end: number | undefined;
  let size = 0;
  let pointers = 0;
  for (let length = buffer.readUInt8(offset); length > 0; length = buffer.readUInt8(offset)) {
    if (length >= POINTER) {
      if (++pointers > MAX_POINTERS) throw new RangeError('A name points in circles');
      end ??= offset + 2;
      offset = buffer.readUInt16BE(offset) - (POINTER << 8);
    } else {
      size += 1 + length;
      if (length > MAX_LABEL_BYTES || size > MAX_NAME_BYTES) throw new RangeError('A name is too long');
      name += (name && '.') + labelAt(buffer, offset + 1, offset + 1 + length);
      offset += 1 + length;
    }
  }
  decode.bytes = (end ?? offset + 1) - start;
  return name || '.';
}
decode.bytes = 0;

function labelAt(buffer: Buffer, start: number, end: number): string {
  const text = buffer.toString('latin1', start, end);
  return NEEDS_DECODING.test(text) ? escapeLabel(buffer.subarray(start, end)) : text;
}

/** Where the name at `start` ends, without reading it. That is past the end of a buffer that is cut short. */
export function endOfName(buffer: Buffer, start: number): number {
  let offset = start;
  for (let length = buffer[offset]; length; length = buffer[offset]) {
    if (length >= POINTER) return offset + 2;
    offset += 1 + length;
  }
  return offset + 1;
}

/** Stands in for dns-packet's name codec, which has no escapes. As there, `bytes` is the size of the last name. */
export const nameCodec = { encode, decode, encodingLength };
