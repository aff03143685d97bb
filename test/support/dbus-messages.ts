import fc from 'fast-check';
import { MarshalledMessage } from '../../src';
import { MessageType, type Message } from '../../src/bus/message';
import { MessageDecoder } from '../../src/bus/message-decoder';
import { MessageEncoder } from '../../src/bus/message-encoder';
import { openSocket } from '../../src/bus/open-socket';
import { WireReader } from '../../src/bus/wire-reader';
import { WireWriter } from '../../src/bus/wire-writer';
import { Variant } from '../../src/spec';

/** The bytes of a message: by default the signal `Move` with no arguments. */
export function marshal({ sender, ...changes }: Partial<Message> & { sender?: string } = {}) {
  const writer = new WireWriter();
  const signal = { type: MessageType.Signal, path: '/game', interface: 'org.example.Game', member: 'Move' };
  new MessageEncoder(writer).encode({ ...signal, signature: '', body: [], ...changes }, 1);
  return sender ? new MarshalledMessage(writer.take()).withSender(sender).bytes : Buffer.from(writer.take());
}

export const move = (text: string, changes: Parameters<typeof marshal>[0] = {}) =>
  marshal({ signature: 's', body: [text], ...changes });

export const unmarshal = (bytes: Buffer) => new MessageDecoder().decode(new WireReader(bytes), 0);

const nested = new Variant('a(bo)', [[true, '/a/b']]);
const SAMPLES = [
  move('é', { sender: ':2.ann', destination: ':2.me' }),
  marshal({ signature: 'ya{sv}gaqab', body: [1, { key: new Variant('v', nested) }, 'a{sv}', [1, 2], [true]] }),
  marshal({ type: MessageType.Call, signature: 'aaxa(yd)u', body: [[[], [1n]], [], 0] }),
  marshal({ type: MessageType.Error, errorName: 'org.example.No', replySerial: 1 }),
];

/** Valid messages with up to three bytes changed, often into ones that mean something in a signature. */
export const mutants = fc
  .tuple(
    fc.constantFrom(...SAMPLES),
    fc.array(
      fc.tuple(
        fc.noBias(fc.nat(1000)),
        fc.oneof(fc.nat(255), fc.nat(12), fc.constantFrom(...Buffer.from('av(){}sbgo/.:'))),
      ),
      { minLength: 1, maxLength: 3 },
    ),
  )
  .map(([sample, edits]) => {
    const bytes = Buffer.from(sample);
    for (const [at, value] of edits) bytes[at % bytes.length] = value;
    return bytes;
  });

/** A client of a D-Bus tube that reads only when it is asked to. */
export async function attach(address: string) {
  const socket = await openSocket(address);
  const messages = MarshalledMessage.split(socket.pause());
  const next = async () => {
    const { done, value } = await messages.next();
    return done ? undefined : unmarshal(value);
  };
  return { socket, next, send: (bytes: Buffer) => void socket.write(bytes) };
}
