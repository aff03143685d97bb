import { Variant } from '../spec/variant';
import { INTEGER_RANGES, toInteger } from './integers';
import { isObjectPath } from './names';
import {
  alignmentOf,
  cachedBySignature,
  isText,
  parseSignature,
  parseSingleType,
  type BasicCode,
  type DBusType,
} from './signature';
import { WireWriter } from './wire-writer';

/** Checks a value against one type and writes it. Compiled once per type, out of closures. */
export type Write = (writer: WireWriter, value: unknown) => void;

// D-Bus specification, "Marshaling (Wire Format)".
const MAX_ARRAY_BYTES = 64 * 1024 * 1024;
const MAX_DEPTH = 64;

const MAX_CACHED_KEYS = 512;
const MAX_CACHED_KEY_LENGTH = 128;

/** How to write what a variant holds, and how many levels that adds. */
interface Content {
  readonly write: Write;
  readonly depth: number;
}

/** For keys of `a{sv}`: the key and the signature that it first came with, as they stand on the wire. */
const entryStarts = new Map<
  string,
  { readonly signature: string; readonly bytes: Uint8Array; readonly content: Content }
>();

/** Writes a message's arguments. Throws, leaving a partial write behind, on a value that the bus would not accept. */
export type WriteBody = (writer: WireWriter, values: readonly unknown[]) => void;

/** A dictionary that knows a faster way to write itself. See `VariantLayout`. */
export class Prepared {
  constructor(
    readonly signature: string,
    readonly write: (writer: WireWriter) => void,
  ) {}
}

export const compileBody = cachedBySignature((signature): WriteBody => {
  const types = parseSignature(signature);
  const writes = types.map(compile);
  const depth = Math.max(0, ...types.map((type) => type.depth));
  return (writer, values) => {
    if (values.length !== writes.length) throw new TypeError(`'${signature}' cannot hold ${values.length} values`);
    writer.depth = depth;
    writeEach(writer, writes, values);
  };
});

/** Throws a TypeError, which says why, unless the value can be sent as that type. */
export function checkValue(signature: string, value: unknown): void {
  compileBody(signature)(new WireWriter(), [value]);
}

export const compileContent = cachedBySignature((signature): Content => {
  const type = parseSingleType(signature);
  return { write: compile(type), depth: type.depth + 1 };
});

function compile(type: DBusType): Write {
  switch (type.kind) {
    case 'v':
      return writeVariant;
    case 'array':
      return type.element.kind === 'y' ? writeBytes : compileArray(type.element);
    case 'dict':
      return orPrepared(type, compileDictionary(type.key, type.value));
    case 'struct':
      return compileStruct(type.fields.map(compile), type.signature);
    default:
      return BASIC[type.kind];
  }
}

/** Strings stay out of the message: one may be a password. */
function reject(expected: string, value: unknown): never {
  const shown = ['number', 'bigint', 'undefined'].includes(typeof value) || value === null;
  throw new TypeError(`expected ${expected}, got ${shown ? String(value) : `a value of type ${typeof value}`}`);
}

function narrowInteger(code: 'y' | 'n' | 'q' | 'i' | 'u'): (value: unknown) => number {
  const least = Number(INTEGER_RANGES[code][0]);
  const greatest = Number(INTEGER_RANGES[code][1]);
  return (value) =>
    typeof value === 'number' && value >= least && value <= greatest && Number.isInteger(value)
      ? value
      : reject(`an integer from ${least} to ${greatest}`, value);
}

function int16(code: 'n' | 'q'): Write {
  const check = narrowInteger(code);
  return (writer, value) => {
    const at = writer.claim(2, 2);
    writer.view.setInt16(at, check(value), true);
  };
}

function int32(code: 'i' | 'u'): Write {
  const check = narrowInteger(code);
  return (writer, value) => writer.int32(check(value));
}

function int64(code: 'x' | 't'): Write {
  return (writer, value) => {
    if (typeof value === 'number' && Number.isSafeInteger(value) && (code === 'x' || value >= 0)) {
      const at = writer.claim(8, 8);
      writer.setInt32(at, value);
      writer.setInt32(at + 4, Math.floor(value / 2 ** 32));
    } else if (typeof value === 'bigint' && toInteger(code, value) !== undefined) {
      const at = writer.claim(8, 8);
      writer.view.setBigInt64(at, value, true);
    } else {
      reject(`an integer from ${INTEGER_RANGES[code].join(' to ')}`, value);
    }
  };
}

const checkByte = narrowInteger('y');

const BASIC: Readonly<Record<BasicCode, Write>> = {
  y: (writer, value) => writer.byte(checkByte(value)),
  b: (writer, value) => writer.int32(typeof value === 'boolean' ? Number(value) : reject('a boolean', value)),
  n: int16('n'),
  q: int16('q'),
  i: int32('i'),
  u: int32('u'),
  x: int64('x'),
  t: int64('t'),
  d: (writer, value) => {
    const at = writer.claim(8, 8);
    writer.view.setFloat64(at, typeof value === 'number' ? value : reject('a number', value), true);
  },
  h: () => {
    throw new TypeError('Node cannot pass file descriptors over D-Bus');
  },
  s: (writer, value) => writer.string(typeof value === 'string' ? value : reject('a string', value)),
  o: (writer, value) =>
    writer.string(typeof value === 'string' && isObjectPath(value) ? value : reject('a valid object path', value)),
  g: (writer, value) => {
    if (typeof value !== 'string') reject('a signature', value);
    parseSignature(value);
    writer.signature(value);
  },
};

function writeVariant(writer: WireWriter, value: unknown): void {
  if (!(value instanceof Variant)) reject('a Variant', value);
  const content = compileContent(value.signature);
  writer.signature(value.signature);
  writeContent(writer, content, value.value);
}

function writeContent(writer: WireWriter, { write, depth }: Content, value: unknown): void {
  if ((writer.depth += depth) > MAX_DEPTH) throw new RangeError(`a value is nested over ${MAX_DEPTH} levels deep`);
  write(writer, value);
  writer.depth -= depth;
}

function writeBytes(writer: WireWriter, value: unknown): void {
  if (!(value instanceof Uint8Array)) reject('a Uint8Array', value);
  writer.int32(checkArrayLength(value.length));
  writer.bytes(value);
}

export function checkArrayLength(bytes: number): number {
  if (bytes > MAX_ARRAY_BYTES) throw new RangeError('an array is over the 64 MiB that D-Bus allows');
  return bytes;
}

function compileArray(element: DBusType): Write {
  const write = compile(element);
  const alignment = alignmentOf(element);
  return (writer, value) => {
    if (!Array.isArray(value)) reject('an array', value);
    const lengthAt = writer.claim(4, 4);
    const start = writer.claim(alignment, 0);
    for (let index = 0; index < value.length; index++) write(writer, value[index]);
    writer.setInt32(lengthAt, checkArrayLength(writer.position - start));
  };
}

function orPrepared({ signature }: DBusType, write: Write): Write {
  return (writer, value) => {
    if (!(value instanceof Prepared)) write(writer, value);
    else if (value.signature === signature) value.write(writer);
    else reject(`a dictionary of type '${signature}'`, value);
  };
}

function compileDictionary(key: DBusType, value: DBusType): Write {
  if (key.kind === 's' && value.kind === 'v') return compileRecord(writeNamedVariant);
  const [writeKey, writeValue] = [compile(key), compile(value)];
  if (!isText(key)) return compileMap(writeKey, writeValue);
  return compileRecord((writer, name, item) => {
    writer.claim(8, 0);
    writeKey(writer, name);
    writeValue(writer, item);
  });
}

/** An entry of an `a{sv}`. The same few keys come again and again with the same types, so they are encoded once. */
function writeNamedVariant(writer: WireWriter, key: string, value: unknown): void {
  if (!(value instanceof Variant)) reject('a Variant', value);
  const known = entryStarts.get(key);
  if (known?.signature === value.signature) {
    writer.bytes(known.bytes, 8);
    return writeContent(writer, known.content, value.value);
  }
  const { signature } = value;
  const content = compileContent(signature);
  const start = writer.claim(8, 0);
  writer.string(key);
  writer.signature(signature);
  if (!known && key.length <= MAX_CACHED_KEY_LENGTH) {
    if (entryStarts.size === MAX_CACHED_KEYS) entryStarts.clear();
    entryStarts.set(key, { signature, bytes: writer.copyFrom(start), content });
  }
  writeContent(writer, content, value.value);
}

function compileRecord(writeEntry: (writer: WireWriter, key: string, value: unknown) => void): Write {
  return (writer, value) => {
    // A Map or an array has no entries that `for...in` could find, and would be sent empty.
    if (typeof value !== 'object' || value === null || Symbol.iterator in value) reject('a plain object', value);
    const lengthAt = writer.claim(4, 4);
    const start = writer.claim(8, 0);
    for (const key in value) writeEntry(writer, key, (value as Record<string, unknown>)[key]);
    writer.setInt32(lengthAt, checkArrayLength(writer.position - start));
  };
}

function compileMap(writeKey: Write, writeValue: Write): Write {
  return (writer, value) => {
    if (!(value instanceof Map)) reject('a Map', value);
    const lengthAt = writer.claim(4, 4);
    const start = writer.claim(8, 0);
    value.forEach((item, key) => {
      writer.claim(8, 0);
      writeKey(writer, key);
      writeValue(writer, item);
    });
    writer.setInt32(lengthAt, checkArrayLength(writer.position - start));
  };
}

function compileStruct(writes: readonly Write[], signature: string): Write {
  return (writer, value) => {
    if (!Array.isArray(value) || value.length !== writes.length) reject(`a tuple for '${signature}'`, value);
    writer.claim(8, 0);
    writeEach(writer, writes, value);
  };
}

function writeEach(writer: WireWriter, writes: readonly Write[], values: readonly unknown[]): void {
  for (let index = 0; index < writes.length; index++) (writes[index] as Write)(writer, values[index]);
}
