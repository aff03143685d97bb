import { Readable } from 'node:stream';
import fc from 'fast-check';
import { MarshalledMessage } from '../../src';
import { MessageType, NO_REPLY_EXPECTED } from '../../src/bus/message';
import { Variant } from '../../src/spec';
import { marshal, move, mutants, unmarshal } from '../support/dbus-messages';

function edited(bytes: Buffer, from: string, to: string) {
  expect(bytes.toString('latin1')).toContain(from);
  return Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1');
}

const deep = (levels: number): Variant => (levels ? new Variant('v', deep(levels - 1)) : new Variant('y', 0));

test.each([
  ['ends too soon', Buffer.alloc(3)],
  ['not as long', move('abc').subarray(0, -1)],
  ['no byte order', edited(marshal(), 'l', 'x')],
  ['type is unknown', marshal({ type: 9 })],
  ['lacks header field 2', marshal({ interface: undefined })],
  ['field 5 is not valid', marshal({ type: MessageType.Return, replySerial: 0 })],
  ['field 3 is not valid', edited(marshal(), 'Move', 'Mo.e')],
  ['field 2 is not valid', edited(marshal({ interface: 'org.freedesktop.DBus.Vocal' }), 'Vocal', 'Local')],
  ['field 7 comes twice', edited(marshal({ sender: ':2.a', destination: ':2.b' }), '\x06\x01s', '\x07\x01s')],
  ['field 9 is not valid', edited(marshal({ replySerial: 1 }), '\x05\x01u', '\x09\x01u')],
  ['not UTF-8', edited(move('abc'), 'abc', '\xed\xa0\x80')],
  ['first NUL', edited(move('abc'), 'abc', 'a\0c')],
  ['neither 0 nor 1', edited(marshal({ signature: 'u', body: [2] }), '\x01u\0', '\x01b\0')],
  ['inside an element', edited(marshal({ signature: 'ay', body: [Buffer.alloc(3)] }), 'ay', 'aq')],
  ['longer than its arguments', edited(marshal({ signature: 'u', body: [0] }), '\x01u\0', '\x01y\0')],
  ['nested too deeply', marshal({ signature: 'v', body: [deep(61)] })],
])('a message is refused: %s', (fault, bytes) => {
  expect(() => new MarshalledMessage(bytes)).toThrow(fault);
});

test('a mutant is refused with a TypeError, or can be read and changes in nothing but its sender', () => {
  const property = fc.property(mutants, (bytes) => {
    let message: MarshalledMessage;
    try {
      message = new MarshalledMessage(bytes);
    } catch (error) {
      return void expect(error).toBeInstanceOf(TypeError);
    }
    expect(unmarshal(message.withSender(':2.other').bytes)).toEqual({ ...unmarshal(bytes), sender: ':2.other' });
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test('a big-endian message stays so under another sender', () => {
  const reply = Buffer.from(
    '42020001 00000004 00000007 0000000f 05017500 00000003 08016700 01750000 00000102'.replaceAll(' ', ''),
    'hex',
  );
  const { bytes } = new MarshalledMessage(reply).withSender(':2.ann');
  expect(unmarshal(bytes)).toMatchObject({ serial: 7, replySerial: 3, sender: ':2.ann', body: [258] });
});

test('only a call that expects an answer has an error reply', () => {
  const replyTo = (bytes: Buffer) => new MarshalledMessage(bytes).errorReply('org.example.No', 'no');
  const reply = replyTo(marshal({ type: MessageType.Call, sender: ':2.ann' }))!;
  expect(unmarshal(reply.bytes)).toMatchObject({ replySerial: 1, destination: ':2.ann', body: ['no'] });
  expect(replyTo(marshal({ type: MessageType.Call, flags: NO_REPLY_EXPECTED }))).toBeUndefined();
  expect(replyTo(marshal())).toBeUndefined();
});

describe('split', () => {
  const split = (chunks: Buffer[], maxBytes?: number) =>
    Readable.from(MarshalledMessage.split(Readable.from(chunks), maxBytes)).toArray();

  test.each([1, 7, 100, 10_000])('finds the messages in chunks of %i bytes', async (size) => {
    const messages = [move('a'), marshal(), move('b'.repeat(500))];
    const all = Buffer.concat(messages);
    const chunks = Array.from({ length: Math.ceil(all.length / size) }, (_, n) =>
      all.subarray(n * size, (n + 1) * size),
    );
    expect(await split(chunks)).toEqual(messages);
  });

  test('refuses a message that is too long by its first bytes, and one that is cut off', async () => {
    await expect(split([move('a'.repeat(500)).subarray(0, 16)], 400)).rejects.toThrow('over 400 bytes');
    await expect(split([move('a').subarray(0, 30)])).rejects.toThrow('ends inside');
  });
});
