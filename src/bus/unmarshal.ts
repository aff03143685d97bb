import { Variant } from '../spec/variant';
import {
  alignmentOf,
  cachedBySignature,
  isText,
  parseSignature,
  parseSingleType,
  type BasicCode,
  type DBusType,
} from './signature';
import type { WireReader } from './wire-reader';

type Read = (reader: WireReader) => unknown;

/** Reads a message's arguments, as the values that `marshal.ts` takes. */
export type ReadBody = (reader: WireReader) => unknown[];

/** Reads what a variant holds, after its signature. */
export function unmarshalContent(reader: WireReader, signature: string): unknown {
  return compileContent(signature)(reader);
}

// dbus-daemon passes on some signatures that nest deeper than the specification allows, and we must get past them.
export const compileBody = cachedBySignature((signature): ReadBody => {
  const reads = parseSignature(signature, Infinity).map(compile);
  return (reader) => reads.map((read) => read(reader));
});
const compileContent = cachedBySignature((signature) => compile(parseSingleType(signature, Infinity)));

const BASIC: Readonly<Record<BasicCode, Read>> = {
  y: (reader) => reader.byte(),
  b: (reader) => reader.uint32() !== 0,
  n: (reader) => reader.view.getInt16(reader.take(2, 2), reader.littleEndian),
  q: (reader) => reader.view.getUint16(reader.take(2, 2), reader.littleEndian),
  i: (reader) => reader.uint32() | 0,
  u: (reader) => reader.uint32(),
  h: (reader) => reader.uint32(),
  x: (reader) => reader.view.getBigInt64(reader.take(8, 8), reader.littleEndian),
  t: (reader) => reader.view.getBigUint64(reader.take(8, 8), reader.littleEndian),
  d: (reader) => reader.view.getFloat64(reader.take(8, 8), reader.littleEndian),
  s: (reader) => reader.string(),
  o: (reader) => reader.string(),
  g: (reader) => reader.signature(),
};

function compile(type: DBusType): Read {
  switch (type.kind) {
    case 'v':
      return readVariant;
    case 'array':
      return type.element.kind === 'y' ? readBytes : compileArray(type.element);
    case 'dict':
      return (isText(type.key) ? compileRecord : compileMap)(compile(type.key), compile(type.value));
    case 'struct':
      return compileStruct(type.fields.map(compile));
    default:
      return BASIC[type.kind];
  }
}

function readVariant(reader: WireReader): Variant {
  const signature = reader.signature();
  return new Variant(signature, unmarshalContent(reader, signature));
}

/** A copy, so that keeping it does not keep every message that arrived with it. */
function readBytes(reader: WireReader): Buffer {
  const start = reader.take(1, reader.uint32());
  return Buffer.from(reader.buffer.subarray(start, reader.position));
}

/** Moves to an array's first element and returns where the array ends. */
function enterArray(reader: WireReader, alignment: number): number {
  const length = reader.uint32();
  return reader.take(alignment, 0) + length;
}

function compileArray(element: DBusType): Read {
  const read = compile(element);
  const alignment = alignmentOf(element);
  return (reader) => {
    const items: unknown[] = [];
    for (const end = enterArray(reader, alignment); reader.position < end;) items.push(read(reader));
    return items;
  };
}

function compileRecord(readKey: Read, readValue: Read): Read {
  return (reader) => {
    const record = Object.create(null) as Record<string, unknown>;
    for (const end = enterArray(reader, 8); reader.position < end;) {
      reader.take(8, 0);
      record[readKey(reader) as string] = readValue(reader);
    }
    return record;
  };
}

function compileMap(readKey: Read, readValue: Read): Read {
  return (reader) => {
    const map = new Map<unknown, unknown>();
    for (const end = enterArray(reader, 8); reader.position < end;) {
      reader.take(8, 0);
      map.set(readKey(reader), readValue(reader));
    }
    return map;
  };
}

function compileStruct(reads: readonly Read[]): Read {
  return (reader) => {
    reader.take(8, 0);
    return reads.map((read) => read(reader));
  };
}
