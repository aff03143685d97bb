import { TelepathyError, type ErrorCode } from '../bus/errors';
import { unwrap } from '../bus/variants';
import type { Handle } from '../handles/handle-repository';
import type { MessagePart } from '../spec/generated/channel-interface-messages';
import { ChannelTextMessageType, ChannelTextSendError } from '../spec/generated/channel-type-text';
import { Variant } from '../spec/variant';
import { unixTime, type DeliveryReport, type OutgoingMessage, type PendingMessage } from './messages';

export const PLAIN_TEXT = 'text/plain';

type Header = Record<string, Variant>;

const PLAIN_TEXT_TYPE = new Variant('s', PLAIN_TEXT);
const TRUE = new Variant('b', true);

const RESERVED_HEADERS = [
  'message-sender',
  'message-sender-id',
  'message-sent',
  'message-received',
  'pending-message-id',
];

const SEND_ERRORS: Partial<Record<ErrorCode, ChannelTextSendError>> = {
  Offline: ChannelTextSendError.Offline,
  InvalidHandle: ChannelTextSendError.InvalidContact,
  DoesNotExist: ChannelTextSendError.InvalidContact,
  PermissionDenied: ChannelTextSendError.PermissionDenied,
  NotImplemented: ChannelTextSendError.NotImplemented,
  NotCapable: ChannelTextSendError.NotImplemented,
};

/** The nearest of the coarser reasons that delivery reports give beside the error's name. */
export function sendErrorOf({ error }: DeliveryReport): ChannelTextSendError {
  return (error && SEND_ERRORS[error.code]) ?? ChannelTextSendError.Unknown;
}

/** Reads what a client passed to SendMessage: one plain-text part, perhaps among alternatives to it. */
export function parseParts([header, ...body]: readonly MessagePart[]): Pick<OutgoingMessage, 'text' | 'type'> {
  if (!header) throw malformed('it has no parts');
  const reserved = RESERVED_HEADERS.find((key) => key in header);
  if (reserved) throw malformed(`a client cannot set ${reserved}`);
  if ('content' in header || 'content-type' in header) throw malformed('its first part must hold only headers');
  const type = 'message-type' in header ? unwrap(header['message-type'], 'u') : ChannelTextMessageType.Normal;
  if (type === undefined) throw malformed('message-type must be an unsigned integer');

  const contentType = (part: MessagePart) => unwrap(part['content-type'], 's') as string | undefined;
  const parts = body.filter((part) => contentType(part) !== undefined && !('interface' in part));
  const plain = parts.find((part) => contentType(part)?.toLowerCase() === PLAIN_TEXT);
  const text = unwrap(plain?.content, 's');
  if (typeof text !== 'string') throw malformed(`it needs a ${PLAIN_TEXT} part with a string as its content`);

  const group = unwrap(plain?.alternative, 's');
  if (parts.some((part) => part !== plain && (!group || unwrap(part.alternative, 's') !== group))) {
    throw malformed('this channel cannot send attachments');
  }
  return { text, type: type as ChannelTextMessageType };
}

export function sentParts({ text, type, token }: OutgoingMessage, sender: Handle, senderId: string): MessagePart[] {
  const header = headerOf(type, sender, senderId);
  header['message-sent'] = new Variant('x', unixTime());
  if (token) header['message-token'] = new Variant('s', token);
  return [header, textPart(text)];
}

export function pendingParts({ id, senderId, received, message, report, rescued }: PendingMessage): MessagePart[] {
  const header = headerOf(message.type, message.sender, senderId);
  header['pending-message-id'] = new Variant('u', id);
  header['message-received'] = new Variant('x', received);
  // A date that the network gave may be no date at all.
  if (message.sent?.getTime()) header['message-sent'] = new Variant('x', unixTime(message.sent.getTime()));
  if (message.token) header['message-token'] = new Variant('s', message.token);
  if (message.nickname) header['sender-nickname'] = new Variant('s', message.nickname);
  if (message.scrollback) header.scrollback = TRUE;
  if (rescued) header.rescued = TRUE;
  return report ? [withReport(header, report)] : [header, textPart(message.text)];
}

function withReport(header: Header, report: DeliveryReport): Header {
  const { status, token, error, echo } = report;
  header['delivery-status'] = new Variant('u', status);
  if (token) header['delivery-token'] = new Variant('s', token);
  if (echo) header['delivery-echo'] = new Variant('aa{sv}', [headerOf(echo.type, 0, ''), textPart(echo.text)]);
  if (error) {
    header['delivery-dbus-error'] = new Variant('s', error.dbusName);
    header['delivery-error-message'] = new Variant('s', error.message);
    const reason = sendErrorOf(report);
    if (reason !== ChannelTextSendError.Unknown) header['delivery-error'] = new Variant('u', reason);
  }
  return header;
}

function headerOf(type: ChannelTextMessageType | undefined, sender: Handle, senderId: string): Header {
  const header: Header = { 'message-type': new Variant('u', type ?? ChannelTextMessageType.Normal) };
  if (sender !== 0) {
    header['message-sender'] = new Variant('u', sender);
    header['message-sender-id'] = new Variant('s', senderId);
  }
  return header;
}

function textPart(text: string): MessagePart {
  return { 'content-type': PLAIN_TEXT_TYPE, content: new Variant('s', text) };
}

function malformed(reason: string): TelepathyError {
  return new TelepathyError('InvalidArgument', `the message cannot be sent: ${reason}`);
}
