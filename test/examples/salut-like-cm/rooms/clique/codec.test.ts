import fc from 'fast-check';
import { decodePacket, encodePacket, payloadRoom } from '../../../../../examples/salut-like-cm/rooms/clique/codec';
import {
  MAX_ASKED,
  MAX_MEMBERS,
  MAX_NAME_BYTES,
  MAX_PACKET_BYTES,
  MAX_TRACKED_IDS,
} from '../../../../../examples/salut-like-cm/rooms/clique/limits';
import { salutPackets } from './salut-packets';

const datagrams = salutPackets.map(({ datagram }) => datagram);
const decodeHex = (hex: string) => decodePacket(Buffer.from('436c6971756501' + hex.replaceAll(' ', ''), 'hex'));

test("Salut's packets decode, and encode to the same bytes", () => {
  expect(datagrams).toHaveLength(99);
  for (const datagram of datagrams) expect(encodePacket(decodePacket(datagram)!)).toEqual(datagram);
});

test('fields are read from their places', () => {
  expect(decodeHex('0f e1da1c82 d1511ca3 01 885a13cc de8db01f 03 0002 00000106 3c3f')).toEqual({
    type: 'data',
    sender: 0xe1da1c82,
    sequence: 0xd1511ca3,
    vector: new Map([[0x885a13cc, 0xde8db01f]]),
    flags: 3,
    stream: 2,
    size: 262,
    payload: Buffer.from('<?'),
  });
  expect(decodeHex('40 00000001 01 61 00000002 01 00000003 00000004 02')).toEqual({
    type: 'hello',
    sender: 1,
    name: 'a',
    sequence: 2,
    vector: new Map([[3, 4]]),
    inside: false,
    open: true,
  });
  expect(decodeHex('02 00000001 00000002 00000003')).toEqual({
    type: 'repair-request',
    sender: 1,
    origin: 2,
    sequence: 3,
  });
});

test.each([
  ['an unknown type', '04 00000001'],
  ['missing bytes', '00 00000001 000002'],
  ['bytes left over', '00 00000001 00000002 00'],
  ['sender 0 outside a probe', '03 00000000 00'],
  ['a repair request for sender 0', '02 00000001 00000000 00000003'],
  ['an id twice in a vector', '03 00000001 02 00000002 00000001 00000002 00000002'],
  ['an empty name', '01 00000001 00'],
  ['a name that is not UTF-8', '01 00000001 01 ff'],
  ['a name with a NUL', '01 00000001 02 6100'],
])('a packet with %s is dropped', (_, hex) => {
  expect(decodeHex(hex)).toBeUndefined();
});

test('names and packets may reach their limits, and not pass them', () => {
  const reply = (length: number) => encodePacket({ type: 'whois-reply', sender: 1, name: 'x'.repeat(length) });
  expect(decodePacket(reply(MAX_NAME_BYTES))).toBeDefined();
  expect(decodePacket(reply(MAX_NAME_BYTES + 1))).toBeUndefined();

  const header = { sender: 1, sequence: 1, vector: new Map([[2, 2]]) };
  const data = (size: number) =>
    encodePacket({ ...header, type: 'data', flags: 3, stream: 0, size, payload: Buffer.alloc(size) });
  const full = data(payloadRoom(1));
  expect(full).toHaveLength(MAX_PACKET_BYTES);
  expect(decodePacket(full)).toBeDefined();
  expect(decodePacket(Buffer.concat([full, Buffer.alloc(1)]))).toBeUndefined();
  expect(() => data(payloadRoom(1) + 1)).toThrow(expect.objectContaining({ name: 'RangeError' }));

  const ids = Array.from({ length: MAX_TRACKED_IDS }, (_, index) => index + 2);
  const vectorOf = (size: number) => new Map(ids.slice(0, size).map((id) => [id, 0]));
  const join = { ...header, type: 'join', vector: vectorOf(MAX_MEMBERS - 1), ids: ids.slice(MAX_MEMBERS - 1) } as const;
  expect(encodePacket(join)).toHaveLength(1438);
  const name = 'x'.repeat(MAX_NAME_BYTES);
  const hello = { ...header, type: 'hello', name, vector: vectorOf(MAX_ASKED), inside: true, open: true } as const;
  expect(decodePacket(encodePacket(hello))).toEqual(hello);
});

test('a damaged packet is dropped, or else encodes to the same bytes', () => {
  const edits = fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...datagrams), edits, fc.option(fc.nat(60), { freq: 2 }), (original, changes, cut) => {
      const datagram = Buffer.from(original.subarray(0, cut ?? undefined));
      for (const [index, byte] of changes) datagram[index] = byte;
      const packet = decodePacket(datagram);
      return !packet || encodePacket(packet).equals(datagram);
    }),
    { seed: 1, numRuns: 10_000 },
  );
});
