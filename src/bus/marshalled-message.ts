import {
  BODY_LENGTH_OFFSET,
  Field,
  FIELDS_LENGTH_OFFSET,
  FIXED_HEADER_BYTES,
  MessageType,
  NO_REPLY_EXPECTED,
  PROTOCOL_VERSION,
} from './message';
import { MessageEncoder } from './message-encoder';
import { isBusName, isInterfaceName, isMemberName, isSendableInterface, isSendablePath } from './names';
import { demand, typesIn, WireChecker } from './wire-checker';
import { LITTLE_ENDIAN } from './wire-reader';
import { WireWriter } from './wire-writer';

const BIG_ENDIAN = 0x42;
const MAX_MESSAGE_BYTES = 128 * 1024 * 1024;
/** A header field's value stands in a struct, in an array. */
const FIELD_DEPTH = 2;

/** The signature of each header field that has a meaning, and what else must hold of its value. */
const RULES = new Map<number, readonly [signature: string, isValid?: (value: never) => boolean]>([
  [0, ['']],
  [Field.Path, ['o', isSendablePath]],
  [Field.Interface, ['s', isSendableInterface]],
  [Field.Member, ['s', isMemberName]],
  [Field.ErrorName, ['s', isInterfaceName]],
  [Field.ReplySerial, ['u', (serial: number) => serial !== 0]],
  [Field.Destination, ['s', isBusName]],
  [Field.Sender, ['s', isBusName]],
  [Field.Signature, ['g']],
  [Field.UnixFds, ['u', (count: number) => count === 0]],
  [Field.ContainerInstance, ['o']],
]);

const REQUIRED_FIELDS = new Map<number, readonly number[]>([
  [MessageType.Call, [Field.Path, Field.Member]],
  [MessageType.Return, [Field.ReplySerial]],
  [MessageType.Error, [Field.ErrorName, Field.ReplySerial]],
  [MessageType.Signal, [Field.Path, Field.Interface, Field.Member]],
]);

interface HeaderField {
  readonly value: unknown;
  readonly start: number;
  readonly end: number;
}

/**
 * A valid D-Bus message as bytes, for code that passes messages on without reading their arguments.
 *
 * @sealed
 */
export class MarshalledMessage {
  readonly bytes: Buffer;
  readonly #fields = new Map<number, HeaderField>();
  readonly #type: number;
  readonly #flags: number;
  readonly #serial: number;
  readonly #bodyStart: number;

  /**
   * Copies the bytes and checks all of them, since D-Bus libraries hang up on a message with any fault. Throws a
   * TypeError that names the fault. A message of an unknown type, or with file descriptors, is refused too.
   */
  constructor(bytes: Uint8Array) {
    this.bytes = Buffer.from(bytes);
    demand(sizeOf(this.bytes) === bytes.length, 'it is not as long as its header says');
    const checker = new WireChecker(this.bytes);
    checker.byte();
    this.#type = checker.byte();
    this.#flags = checker.byte();
    demand(checker.byte() === PROTOCOL_VERSION, 'its version is unknown');
    checker.uint32();
    this.#serial = checker.uint32();
    demand(this.#serial !== 0, 'its serial is zero');

    checker.array(8, () => this.#readField(checker));
    const required = REQUIRED_FIELDS.get(this.#type);
    demand(required !== undefined, 'its type is unknown');
    for (const code of required) demand(this.#fields.has(code), `it lacks header field ${code}`);

    this.#bodyStart = checker.take(8, 0);
    for (const type of typesIn(this.#text(Field.Signature) ?? '')) checker.value(type, 0);
    demand(checker.position === bytes.length, 'its body is longer than its arguments');
  }

  /**
   * Cuts a stream of bytes into messages, which are not checked, and reads no faster than they are taken. Throws a
   * TypeError if the bytes cannot be messages of up to `maxBytes`, or end inside one.
   */
  static async *split(chunks: AsyncIterable<Uint8Array>, maxBytes: number = MAX_MESSAGE_BYTES): AsyncGenerator<Buffer> {
    let parts: Uint8Array[] = [];
    let held = 0;
    let needed = FIXED_HEADER_BYTES;
    for await (const chunk of chunks) {
      parts.push(chunk);
      held += chunk.length;
      // Parts are joined only once they complete something, so that a large message is copied once.
      if (held < needed) continue;
      let rest = Buffer.concat(parts);
      for (;;) {
        needed = rest.length < FIXED_HEADER_BYTES ? FIXED_HEADER_BYTES : sizeOf(rest, maxBytes);
        if (rest.length < needed) break;
        yield rest.subarray(0, needed);
        rest = rest.subarray(needed);
      }
      parts = [rest];
      held = rest.length;
    }
    demand(held === 0, 'the stream ends inside a message');
  }

  get sender(): string | undefined {
    return this.#text(Field.Sender);
  }

  get destination(): string | undefined {
    return this.#text(Field.Destination);
  }

  /** The same message from another sender, in the same byte order. */
  withSender(sender: string): MarshalledMessage {
    demand(isBusName(sender), `'${sender}' is not a valid bus name`);
    const writeUint32 = (buffer: Buffer, value: number, at: number): number =>
      this.bytes[0] === LITTLE_ENDIAN ? buffer.writeUInt32LE(value, at) : buffer.writeUInt32BE(value, at);

    const field = Buffer.from(`${String.fromCharCode(Field.Sender)}\x01s\0....${sender}\0`);
    writeUint32(field, sender.length, 4);
    const others = [...this.#fields].filter(([code]) => code !== Field.Sender);
    const fields = [...others.map(([, { start, end }]) => this.bytes.subarray(start, end)), field];
    const bytes = Buffer.concat([
      this.bytes.subarray(0, FIXED_HEADER_BYTES),
      ...fields.map((each) => Buffer.concat([each], padded(each.length))),
      this.bytes.subarray(this.#bodyStart),
    ]);
    const length = fields.reduce((sum, each) => padded(sum) + each.length, 0);
    writeUint32(bytes, length, FIELDS_LENGTH_OFFSET);
    return new MarshalledMessage(bytes);
  }

  /** The error with which to answer it, or undefined unless it is a call that expects an answer. */
  errorReply(errorName: string, text: string): MarshalledMessage | undefined {
    if (this.#type !== MessageType.Call || this.#flags & NO_REPLY_EXPECTED) return undefined;
    const writer = new WireWriter();
    const reply = { type: MessageType.Error, errorName, replySerial: this.#serial, destination: this.sender };
    new MessageEncoder(writer).encode({ ...reply, signature: 's', body: [text] }, this.#serial);
    return new MarshalledMessage(writer.take());
  }

  #text(code: number): string | undefined {
    return this.#fields.get(code)?.value as string | undefined;
  }

  #readField(checker: WireChecker): void {
    const start = checker.take(8, 0);
    const code = checker.byte();
    const { signature, value } = checker.variant(FIELD_DEPTH);
    const [expected = signature, isValid] = RULES.get(code) ?? [];
    demand(signature === expected && isValid?.(value as never) !== false, `header field ${code} is not valid`);
    demand(!this.#fields.has(code), `header field ${code} comes twice`);
    this.#fields.set(code, { value, start, end: checker.position });
  }
}

function padded(length: number): number {
  return Math.ceil(length / 8) * 8;
}

/** The size that the message at the start of `bytes` claims to have. */
function sizeOf(bytes: Buffer, maxBytes = MAX_MESSAGE_BYTES): number {
  demand(bytes.length >= FIXED_HEADER_BYTES, 'it ends too soon');
  demand(bytes[0] === LITTLE_ENDIAN || bytes[0] === BIG_ENDIAN, 'it names no byte order');
  const read = (at: number): number => (bytes[0] === LITTLE_ENDIAN ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  const size = FIXED_HEADER_BYTES + padded(read(FIELDS_LENGTH_OFFSET)) + read(BODY_LENGTH_OFFSET);
  demand(size <= maxBytes, `it is over ${maxBytes} bytes`);
  return size;
}
