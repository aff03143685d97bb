import { marshal } from './marshal';
import { isBusName, isInterfaceName, isMemberName, isObjectPath } from './names';
import { unmarshal, unmarshalContent } from './unmarshal';
import { WireReader } from './wire-reader';
import type { WireWriter } from './wire-writer';

// D-Bus specification, "Message Format".

export const MessageType = { Call: 1, Return: 2, Error: 3, Signal: 4 } as const;

export const NO_REPLY_EXPECTED = 0x1;
export const NO_AUTO_START = 0x2;

export interface Message {
  /** One of `MessageType`. Others may be defined one day, and are to be ignored. */
  readonly type: number;
  readonly flags?: number;
  readonly path?: string;
  readonly interface?: string;
  readonly member?: string;
  readonly errorName?: string;
  readonly replySerial?: number;
  readonly destination?: string;
  readonly signature: string;
  readonly body: readonly unknown[];
}

export interface ReceivedMessage extends Message {
  readonly serial: number;
  readonly flags: number;
  readonly sender: string;
}

const Field = {
  Path: 1,
  Interface: 2,
  Member: 3,
  ErrorName: 4,
  ReplySerial: 5,
  Destination: 6,
  Sender: 7,
  Signature: 8,
} as const;

/** The part of the header that tells how long the message is. */
export const FIXED_HEADER_BYTES = 16;
const BODY_LENGTH_OFFSET = 4;
const FIELDS_LENGTH_OFFSET = 12;
/** 128 MiB, less room for the sender's name, which the bus adds. */
const MAX_MESSAGE_BYTES = 128 * 1024 * 1024 - 512;
const LITTLE_ENDIAN = 0x6c;
const PROTOCOL_VERSION = 1;

// These two are reserved for messages that never leave a process.
const isSendablePath = (path: string): boolean => isObjectPath(path) && !path.startsWith('/org/freedesktop/DBus/Local');
const isSendableInterface = (name: string): boolean =>
  isInterfaceName(name) && !name.startsWith('org.freedesktop.DBus.Local');

function nameField(code: number, signature: string, what: string, isValid: (name: string) => boolean) {
  return (writer: WireWriter, name: string | undefined): void => {
    if (name === undefined) return;
    if (!isValid(name)) throw new TypeError(`'${name}' is not a valid ${what}`);
    beginField(writer, code, signature);
    writer.string(name);
  };
}

function beginField(writer: WireWriter, code: number, signature: string): void {
  writer.claim(8, 0);
  writer.byte(code);
  writer.signature(signature);
}

const writePath = nameField(Field.Path, 'o', 'object path', isSendablePath);
const writeInterface = nameField(Field.Interface, 's', 'interface name', isSendableInterface);
const writeMember = nameField(Field.Member, 's', 'member name', isMemberName);
const writeErrorName = nameField(Field.ErrorName, 's', 'error name', isInterfaceName);
const writeDestination = nameField(Field.Destination, 's', 'bus name', isBusName);

/** Appends a message to the writer. If the bus would not accept it, throws and appends nothing. */
export function encodeMessage(writer: WireWriter, message: Message, serial: number): void {
  const origin = (writer.origin = writer.position);
  try {
    writer.int32(LITTLE_ENDIAN | (message.type << 8) | ((message.flags ?? 0) << 16) | (PROTOCOL_VERSION << 24));
    writer.int32(0);
    writer.int32(serial);
    writer.int32(0);
    writeFields(writer, message);
    writer.setInt32(origin + FIELDS_LENGTH_OFFSET, writer.position - origin - FIXED_HEADER_BYTES);

    const bodyStart = writer.claim(8, 0);
    marshal(writer, message.signature, message.body);
    writer.setInt32(origin + BODY_LENGTH_OFFSET, writer.position - bodyStart);
    if (writer.position - origin > MAX_MESSAGE_BYTES) throw new RangeError('it is over the 128 MiB that D-Bus allows');
  } catch (error) {
    writer.position = origin;
    throw error;
  }
}

function writeFields(writer: WireWriter, message: Message): void {
  writePath(writer, message.path);
  writeInterface(writer, message.interface);
  writeMember(writer, message.member);
  writeErrorName(writer, message.errorName);
  writeDestination(writer, message.destination);
  if (message.replySerial !== undefined) {
    beginField(writer, Field.ReplySerial, 'u');
    writer.int32(message.replySerial);
  }
  if (message.signature !== '') {
    beginField(writer, Field.Signature, 'g');
    writer.signature(message.signature);
  }
}

/** The size of the message that starts at `origin`, of which `FIXED_HEADER_BYTES` must be there. */
export function messageLength(buffer: Buffer, origin: number): number {
  const littleEndian = buffer[origin] === LITTLE_ENDIAN;
  const read = (offset: number): number =>
    littleEndian ? buffer.readUInt32LE(origin + offset) : buffer.readUInt32BE(origin + offset);
  return FIXED_HEADER_BYTES + ((read(FIELDS_LENGTH_OFFSET) + 7) & ~7) + read(BODY_LENGTH_OFFSET);
}

export function decodeMessage(buffer: Buffer, origin: number): ReceivedMessage {
  const reader = new WireReader(buffer, origin);
  reader.position = origin + 8;
  const serial = reader.uint32();
  const fieldsEnd = origin + FIXED_HEADER_BYTES + reader.uint32();

  const fields = new Array<unknown>(Field.Signature + 1);
  while (reader.position < fieldsEnd) {
    reader.take(8, 0);
    const code = reader.byte();
    fields[code] = unmarshalContent(reader, reader.signature());
  }
  reader.take(8, 0);

  const signature = (fields[Field.Signature] ?? '') as string;
  return {
    type: buffer.readUInt8(origin + 1),
    flags: buffer.readUInt8(origin + 2),
    serial,
    path: fields[Field.Path] as string | undefined,
    interface: fields[Field.Interface] as string | undefined,
    member: fields[Field.Member] as string | undefined,
    errorName: fields[Field.ErrorName] as string | undefined,
    replySerial: fields[Field.ReplySerial] as number | undefined,
    destination: fields[Field.Destination] as string | undefined,
    sender: (fields[Field.Sender] ?? '') as string,
    signature,
    body: unmarshal(reader, signature),
  };
}
