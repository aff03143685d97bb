import { compileBody, type WriteBody } from './marshal';
import {
  BODY_LENGTH_OFFSET,
  Field,
  FIELDS_LENGTH_OFFSET,
  FIXED_HEADER_BYTES,
  PROTOCOL_VERSION,
  REMEMBERED_HEADERS,
  SERIAL_OFFSET,
  type Message,
} from './message';
import { isBusName, isInterfaceName, isMemberName, isSendableInterface, isSendablePath } from './names';
import { LITTLE_ENDIAN } from './wire-reader';
import type { WireWriter } from './wire-writer';

/** 128 MiB, less room for the sender's name, which the bus adds. */
const MAX_MESSAGE_BYTES = 128 * 1024 * 1024 - 512;
/** A reply's serial is written as the first field, so that it is always here. */
const REPLY_SERIAL_OFFSET = FIXED_HEADER_BYTES + 4;

/** A header that has been checked and encoded, with its lengths and serials left to fill in. */
interface Header {
  readonly of: Message;
  readonly bytes: Uint8Array;
  readonly writeBody: WriteBody;
}

/** Appends messages to a writer. A header like the last of its kind is copied, not checked and encoded again. */
export class MessageEncoder {
  /** By member or, for replies, by signature. */
  private readonly headers = new Map<string, Header>();

  constructor(private readonly writer: WireWriter) {}

  /** If the bus would not accept the message, throws and appends nothing. */
  encode(message: Message, serial: number): void {
    const { writer } = this;
    const origin = (writer.origin = writer.position);
    try {
      const known = this.headers.get(message.member ?? message.signature);
      const header = known && isSameHeader(known.of, message) ? known : this.learn(message);
      writer.bytes(header.bytes);
      header.writeBody(writer, message.body);

      const size = writer.position - origin;
      if (size > MAX_MESSAGE_BYTES) throw new RangeError('it is over the 128 MiB that D-Bus allows');
      writer.setInt32(origin + BODY_LENGTH_OFFSET, size - header.bytes.length);
      writer.setInt32(origin + SERIAL_OFFSET, serial);
      if (message.replySerial !== undefined) writer.setInt32(origin + REPLY_SERIAL_OFFSET, message.replySerial);
    } catch (error) {
      writer.rewind(origin);
      throw error;
    }
  }

  private learn(message: Message): Header {
    const { writer, headers } = this;
    const writeBody = compileBody(message.signature);
    writeHeader(writer, message);
    const header = { of: { ...message, body: [] }, bytes: writer.copyFrom(writer.origin), writeBody };
    writer.rewind(writer.origin);
    if (headers.size === REMEMBERED_HEADERS) headers.clear();
    headers.set(message.member ?? message.signature, header);
    return header;
  }
}

function isSameHeader(a: Message, b: Message): boolean {
  return (
    a.path === b.path &&
    a.destination === b.destination &&
    a.interface === b.interface &&
    a.member === b.member &&
    a.signature === b.signature &&
    a.errorName === b.errorName &&
    a.type === b.type &&
    a.flags === b.flags
  );
}

const NAME_FIELDS = [
  ['path', Field.Path, 'o', 'object path', isSendablePath],
  ['interface', Field.Interface, 's', 'interface name', isSendableInterface],
  ['member', Field.Member, 's', 'member name', isMemberName],
  ['errorName', Field.ErrorName, 's', 'error name', isInterfaceName],
  ['destination', Field.Destination, 's', 'bus name', isBusName],
] as const;

function writeHeader(writer: WireWriter, message: Message): void {
  const beginField = (code: number, signature: string): void => {
    writer.claim(8, 0);
    writer.byte(code);
    writer.signature(signature);
  };

  writer.int32(LITTLE_ENDIAN | (message.type << 8) | ((message.flags ?? 0) << 16) | (PROTOCOL_VERSION << 24));
  writer.claim(1, FIXED_HEADER_BYTES - 4);
  if (message.replySerial !== undefined) {
    beginField(Field.ReplySerial, 'u');
    writer.int32(0);
  }
  for (const [key, code, signature, what, isValid] of NAME_FIELDS) {
    const name = message[key];
    if (name === undefined) continue;
    if (!isValid(name)) throw new TypeError(`'${name}' is not a valid ${what}`);
    beginField(code, signature);
    writer.string(name);
  }
  if (message.signature !== '') {
    beginField(Field.Signature, 'g');
    writer.signature(message.signature);
  }
  writer.setInt32(writer.origin + FIELDS_LENGTH_OFFSET, writer.position - writer.origin - FIXED_HEADER_BYTES);
  writer.claim(8, 0);
}
