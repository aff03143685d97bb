// D-Bus specification, "Message Format".

export const MessageType = { Call: 1, Return: 2, Error: 3, Signal: 4 } as const;

export const PROTOCOL_VERSION = 1;

export const NO_REPLY_EXPECTED = 0x1;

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

/** The codes of the header's fields. */
export const Field = {
  Path: 1,
  Interface: 2,
  Member: 3,
  ErrorName: 4,
  ReplySerial: 5,
  Destination: 6,
  Sender: 7,
  Signature: 8,
  UnixFds: 9,
  ContainerInstance: 10,
} as const;

/** The part of the header that tells how long the message is. */
export const FIXED_HEADER_BYTES = 16;
export const BODY_LENGTH_OFFSET = 4;
export const SERIAL_OFFSET = 8;
export const FIELDS_LENGTH_OFFSET = 12;

/** How many headers each direction remembers. A busy moment is a few kinds of message, many times over. */
export const REMEMBERED_HEADERS = 256;
