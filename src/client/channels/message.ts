import { errorFromName, TelepathyError, type DBusError, type ErrorCode } from '../../bus/errors';
import { unwrap } from '../../bus/variants';
import { headerOf, withBody } from '../../spec/content-parts';
import { DeliveryStatus, type MessagePart } from '../../spec/generated/channel-interface-messages';
import { ChannelTextMessageType, ChannelTextSendError } from '../../spec/generated/channel-type-text';
import { htmlToText } from '../../spec/html-to-text';
import type { HeaderValue, MessageContent } from '../../spec/message-content';
import { headerEntries, signatureOfHeader } from '../../spec/message-headers';
import type { Contact } from '../contacts/contact';
import { dateAt, readContent, stringAt } from './message-content';

export interface Message extends MessageContent {
  readonly type: ChannelTextMessageType;
  /** Its plain-text parts, joined. If it has none, this is made from the HTML, or is empty. */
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
  /** What the sender called themselves in this message. */
  readonly nickname?: string;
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

/** What a message to be sent may have besides its text. */
export interface MessageExtras extends Omit<MessageContent, 'text' | 'supersedes'> {
  /** Normal by default. */
  readonly type?: ChannelTextMessageType;
  /** What this corrects: a token, or a message from the `sent` event, which also gives the original's times. */
  readonly supersedes?: string | Message;
}

const SEND_ERRORS: ReadonlyMap<number | undefined, readonly [ErrorCode, string]> = new Map([
  [ChannelTextSendError.Offline, ['Offline', 'the contact is offline']],
  [ChannelTextSendError.InvalidContact, ['InvalidHandle', 'there is no such contact']],
  [ChannelTextSendError.PermissionDenied, ['PermissionDenied', 'permission was denied']],
  [ChannelTextSendError.TooLong, ['InvalidArgument', 'the message is too long']],
  [ChannelTextSendError.NotImplemented, ['NotImplemented', 'the contact cannot receive such a message']],
]);

const numberAt = (part: MessagePart, key: string) => unwrap(part[key], 'u') as number | undefined;

/** Throws a TypeError for what no message can hold. */
export function composeMessage(text: string, { supersedes, ...extras }: MessageExtras): MessagePart[] {
  const headers = headerEntries('headers', extras.headers ?? {}) as [string, HeaderValue][];
  for (const [name, value] of headers) {
    if (signatureOfHeader(value)) continue;
    throw new TypeError(`headers.${name}: expected a string, boolean, integer, bytes or strings`);
  }
  const original = typeof supersedes === 'object' ? originalOf(supersedes) : { supersedes };
  const message = {
    ...extras,
    supersedes: original.supersedes,
    originalSent: extras.originalSent ?? original.originalSent,
    originalReceived: extras.originalReceived ?? original.originalReceived,
    type: extras.type ?? ChannelTextMessageType.Normal,
    text: text === '' && extras.html ? htmlToText(extras.html) : text,
    headers: Object.fromEntries(headers),
  };
  return withBody(headerOf(message), message);
}

/** A second correction names the original too, not the first correction. */
function originalOf(
  message: Message & Partial<ReceivedMessage>,
): Pick<MessageContent, 'supersedes' | 'originalSent' | 'originalReceived'> {
  if (message.supersedes) return message;
  if (!message.token) throw new TypeError('supersedes: a message without a token cannot be corrected');
  return { supersedes: message.token, originalSent: message.sent, originalReceived: message.received };
}

export function senderOf([header = {}]: readonly MessagePart[]): [handle?: number, id?: string] {
  return [numberAt(header, 'message-sender'), stringAt(header, 'message-sender-id')];
}

export function readMessage(parts: readonly MessagePart[]): Message {
  const [header = {}] = parts;
  return {
    type: (unwrap(header['message-type'], 'u') as ChannelTextMessageType | undefined) ?? ChannelTextMessageType.Normal,
    ...readContent(parts),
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
    nickname: stringAt(header, 'sender-nickname'),
    received: dateAt(header, 'message-received'),
    scrollback: unwrap(header.scrollback, 'b') === true,
    rescued: unwrap(header.rescued, 'b') === true,
    report: message.type === ChannelTextMessageType.DeliveryReport ? readReport(header) : undefined,
  };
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
