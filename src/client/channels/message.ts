import { errorFromName, TelepathyError, type DBusError, type ErrorCode } from '../../bus/errors';
import { unwrap } from '../../bus/variants';
import { DeliveryStatus, type MessagePart } from '../../spec/generated/channel-interface-messages';
import { ChannelTextMessageType, ChannelTextSendError } from '../../spec/generated/channel-type-text';
import { Variant } from '../../spec/variant';
import type { Contact } from '../contacts/contact';

export interface Message {
  readonly type: ChannelTextMessageType;
  /** Its plain-text parts, joined. Empty if it has none. */
  readonly text: string;
  readonly token?: string;
  readonly sent?: Date;
  /** In the `sent` event: whether the connection manager heeded `reportDelivery`, as far as its `reports` go. */
  readonly reportDelivery?: boolean;
  /** The message as it crossed the bus, for what the other fields leave out. */
  readonly parts: readonly MessagePart[];
}

/** It stays pending in the connection manager until a client acknowledges it. */
export interface ReceivedMessage extends Message {
  readonly pendingId: number;
  readonly sender?: Contact;
  readonly received?: Date;
  /** It is history being replayed. */
  readonly scrollback: boolean;
  /** It was still pending when an earlier channel closed. */
  readonly rescued: boolean;
  /** Present when the type is DeliveryReport. */
  readonly report?: DeliveryReport;
}

/** News of a message that was sent earlier. */
export interface DeliveryReport {
  readonly status: DeliveryStatus;
  /** What `send` returned for that message, if known. */
  readonly token?: string;
  /** Present exactly when the delivery failed. */
  readonly error?: DBusError;
  /** That message, if the connection manager still had it. */
  readonly echo?: Message;
}

const PLAIN_TEXT = 'text/plain';

const SEND_ERRORS: ReadonlyMap<number | undefined, readonly [ErrorCode, string]> = new Map([
  [ChannelTextSendError.Offline, ['Offline', 'the contact is offline']],
  [ChannelTextSendError.InvalidContact, ['InvalidHandle', 'there is no such contact']],
  [ChannelTextSendError.PermissionDenied, ['PermissionDenied', 'permission was denied']],
  [ChannelTextSendError.TooLong, ['InvalidArgument', 'the message is too long']],
  [ChannelTextSendError.NotImplemented, ['NotImplemented', 'the contact cannot receive such a message']],
]);

const stringAt = (part: MessagePart, key: string) => unwrap(part[key], 's') as string | undefined;
const numberAt = (part: MessagePart, key: string) => unwrap(part[key], 'u') as number | undefined;

function dateAt(part: MessagePart, key: string): Date | undefined {
  const date = new Date(Number(unwrap(part[key], 'x')) * 1000);
  return date.getTime() ? date : undefined;
}

export function composeMessage(text: string, type: ChannelTextMessageType): MessagePart[] {
  return [
    { 'message-type': new Variant('u', type) },
    { 'content-type': new Variant('s', PLAIN_TEXT), content: new Variant('s', text) },
  ];
}

export function senderOf([header = {}]: readonly MessagePart[]): [handle?: number, id?: string] {
  return [numberAt(header, 'message-sender'), stringAt(header, 'message-sender-id')];
}

export function readMessage(parts: readonly MessagePart[]): Message {
  const [header = {}, ...body] = parts;
  return {
    type: (unwrap(header['message-type'], 'u') as ChannelTextMessageType | undefined) ?? ChannelTextMessageType.Normal,
    text: textOf(body),
    token: stringAt(header, 'message-token'),
    sent: dateAt(header, 'message-sent'),
    parts,
  };
}

export function readReceivedMessage(parts: readonly MessagePart[], sender: Contact | undefined): ReceivedMessage {
  const [header = {}] = parts;
  const message = readMessage(parts);
  return {
    ...message,
    pendingId: numberAt(header, 'pending-message-id') ?? 0,
    sender,
    received: dateAt(header, 'message-received'),
    scrollback: unwrap(header.scrollback, 'b') === true,
    rescued: unwrap(header.rescued, 'b') === true,
    report: message.type === ChannelTextMessageType.DeliveryReport ? readReport(header) : undefined,
  };
}

/** Parts that share an `alternative` say the same thing, so only the first plain one of each group counts. */
function textOf(body: readonly MessagePart[]): string {
  const groups = new Set<string>();
  let text = '';
  for (const part of body) {
    const group = stringAt(part, 'alternative') ?? '';
    if (stringAt(part, 'content-type')?.toLowerCase() !== PLAIN_TEXT || groups.has(group)) continue;
    if (group) groups.add(group);
    text += stringAt(part, 'content') ?? '';
  }
  return text;
}

function readReport(header: MessagePart): DeliveryReport {
  const status = (unwrap(header['delivery-status'], 'u') as DeliveryStatus | undefined) ?? DeliveryStatus.Unknown;
  const failed = status === DeliveryStatus.TemporarilyFailed || status === DeliveryStatus.PermanentlyFailed;
  const echo = unwrap(header['delivery-echo'], 'aa{sv}') as MessagePart[] | undefined;
  return {
    status,
    token: stringAt(header, 'delivery-token'),
    error: failed ? deliveryError(header) : undefined,
    echo: echo && readMessage(echo),
  };
}

function deliveryError(header: MessagePart): DBusError {
  const [code, words] = SEND_ERRORS.get(numberAt(header, 'delivery-error')) ?? ['NotAvailable', 'no reason was given'];
  const name = stringAt(header, 'delivery-dbus-error');
  const message = stringAt(header, 'delivery-error-message');
  return name ? errorFromName(name, message ?? name) : new TelepathyError(code, message ?? words);
}
