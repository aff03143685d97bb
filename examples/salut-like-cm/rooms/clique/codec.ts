import { isUtf8 } from 'node:buffer';
import { MAX_NAME_BYTES, MAX_PACKET_BYTES } from './limits';
import type { Packet, Vector } from './packet';

/** The magic word and the version. */
const PREFIX = Buffer.from('Clique\x01', 'latin1');

const CODES: Readonly<Record<Packet['type'], number>> = {
  'whois-request': 0x00,
  'whois-reply': 0x01,
  'repair-request': 0x02,
  session: 0x03,
  data: 0x0f,
  'no-data': 0x10,
  failure: 0x11,
  'attempt-join': 0x12,
  join: 0x13,
  bye: 0x14,
  hello: 0x40,
};
const TYPES = new Map(Object.entries(CODES).map(([type, code]) => [code, type as Packet['type']]));

/** The flags of a HELLO. */
const INSIDE = 0x01;
const OPEN = 0x02;

/** How many ids fit in the list of a packet with this many dependencies. */
export function idRoom(dependencies: number): number {
  return Math.floor((MAX_PACKET_BYTES - 18 - 8 * dependencies) / 4);
}

/** How much payload fits in a DATA packet with this many dependencies. */
export function payloadRoom(dependencies: number): number {
  return MAX_PACKET_BYTES - 24 - 8 * dependencies;
}

/** Throws a RangeError if the packet does not fit the format. */
export function encodePacket(packet: Packet): Buffer {
  const buffer = Buffer.allocUnsafe(MAX_PACKET_BYTES);
  let offset = PREFIX.copy(buffer);
  const uint = (size: number, value: number): void => {
    offset = buffer.writeUIntBE(value, offset, size);
  };
  const bytes = (value: Buffer): void => {
    buffer.set(value, offset);
    offset += value.length;
  };

  uint(1, CODES[packet.type]);
  uint(4, packet.sender);
  if ('about' in packet) uint(4, packet.about);
  if ('name' in packet) {
    uint(1, Buffer.byteLength(packet.name));
    bytes(Buffer.from(packet.name));
  }
  if ('origin' in packet) uint(4, packet.origin);
  if ('sequence' in packet) uint(4, packet.sequence);
  if ('vector' in packet) {
    uint(1, packet.vector.size);
    for (const [id, sequence] of packet.vector) {
      uint(4, id);
      uint(4, sequence);
    }
  }
  if ('ids' in packet) {
    uint(1, packet.ids.length);
    for (const id of packet.ids) uint(4, id);
  }
  if (packet.type === 'hello') uint(1, (packet.inside ? INSIDE : 0) | (packet.open ? OPEN : 0));
  if (packet.type === 'data') {
    uint(1, packet.flags);
    uint(2, packet.stream);
    uint(4, packet.size);
    bytes(packet.payload);
  }
  return buffer.subarray(0, offset);
}

/**
 * Returns nothing for a malformed datagram. A reliable packet that is accepted encodes to the same bytes again, which is how the
 * packets of others are retransmitted.
 */
export function decodePacket(datagram: Buffer): Packet | undefined {
  if (datagram.length > MAX_PACKET_BYTES) return undefined;
  const reader = new Reader(datagram);
  if (!reader.bytes(PREFIX.length).equals(PREFIX)) return undefined;
  const type = TYPES.get(reader.uint(1));
  const packet = type && readPacket(type, reader);
  return reader.valid && reader.remaining === 0 ? packet : undefined;
}

function readPacket(type: Packet['type'], reader: Reader): Packet {
  if (type === 'whois-request') return { type, sender: reader.uint(4), about: reader.id() };
  const sender = reader.id();
  if (type === 'whois-reply') return { type, sender, name: reader.name() };
  if (type === 'repair-request') return { type, sender, origin: reader.id(), sequence: reader.uint(4) };
  if (type === 'session') return { type, sender, vector: reader.vector() };
  if (type === 'hello') {
    const hello = { type, sender, name: reader.name(), sequence: reader.uint(4), vector: reader.vector() };
    const flags = reader.uint(1);
    return { ...hello, inside: (flags & INSIDE) !== 0, open: (flags & OPEN) !== 0 };
  }

  const sequence = reader.uint(4);
  const vector = reader.vector();
  if (type === 'no-data' || type === 'bye') return { type, sender, sequence, vector };
  if (type !== 'data') return { type, sender, sequence, vector, ids: reader.ids() };
  const fragment = { flags: reader.uint(1), stream: reader.uint(2), size: reader.uint(4) };
  return { type, sender, sequence, vector, ...fragment, payload: Buffer.from(reader.bytes(reader.remaining)) };
}

/** Reads on after a fault, yielding zeros, so that validity is checked once at the end. */
class Reader {
  valid = true;
  private offset = 0;

  constructor(private readonly buffer: Buffer) {}

  get remaining(): number {
    return this.buffer.length - this.offset;
  }

  bytes(size: number): Buffer {
    return this.take(size) ? this.buffer.subarray(this.offset - size, this.offset) : Buffer.alloc(0);
  }

  uint(size: number): number {
    return this.take(size) ? this.buffer.readUIntBE(this.offset - size, size) : 0;
  }

  id(): number {
    const id = this.uint(4);
    this.valid &&= id !== 0;
    return id;
  }

  ids(): number[] {
    return Array.from({ length: this.uint(1) }, () => this.id());
  }

  vector(): Vector {
    const count = this.uint(1);
    const vector = new Map<number, number>();
    for (let index = 0; index < count; index++) vector.set(this.id(), this.uint(4));
    this.valid &&= vector.size === count;
    return vector;
  }

  name(): string {
    const name = this.bytes(this.uint(1));
    this.valid &&= isName(name);
    return name.toString();
  }

  private take(size: number): boolean {
    this.valid &&= size <= this.remaining;
    if (this.valid) this.offset += size;
    return this.valid;
  }
}

export function isName(name: Buffer): boolean {
  return name.length > 0 && name.length <= MAX_NAME_BYTES && isUtf8(name) && !name.includes(0);
}
