import { TelepathyError, unwrap, type ErrorCode, type Handle } from '../core';
import { VariantLayout } from '../bus/variant-layout';
import type { MessagePart } from '../spec/generated/channel-interface-messages';
import { ChannelTextMessageType, ChannelTextSendError } from '../spec/generated/channel-type-text';
import { unixTime, type DeliveryReport, type OutgoingMessage, type PendingMessage } from './messages';

export const PLAIN_TEXT = 'text/plain';

const HEADER_TYPES = {
  'message-type': 'u',
  'message-sender': 'u',
  'message-sender-id': 's',
  'message-sent': 'x',
  'message-token': 's',
  'message-received': 'x',
  'pending-message-id': 'u',
  'sender-nickname': 's',
  scrollback: 'b',
  rescued: 'b',
};
const HEADER = new VariantLayout(HEADER_TYPES);
const REPORT = new VariantLayout({
  ...HEADER_TYPES,
  'delivery-status': 'u',
  'delivery-token': 's',
  'delivery-echo': 'aa{sv}',
  'delivery-error': 'u',
  'delivery-dbus-error': 's',
  'delivery-error-message': 's',
});
const BODY = new VariantLayout({ 'content-type': 's', content: 's' });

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
  const header = HEADER.record({
    'message-type': type,
    'message-sender': sender,
    'message-sender-id': senderId,
    'message-sent': unixTime(),
    'message-token': token || undefined,
  });
  return [header, textPart(text)];
}

export function pendingParts({ id, senderId, received, message, report, rescued }: PendingMessage): MessagePart[] {
  const header = {
    'message-type': message.type ?? ChannelTextMessageType.Normal,
    'message-sender': message.sender || undefined,
    'message-sender-id': senderId || undefined,
    // A date that the network gave may be no date at all.
    'message-sent': (message.sent && unixTime(message.sent.getTime())) || undefined,
    'message-token': message.token || undefined,
    'message-received': received,
    'pending-message-id': id,
    'sender-nickname': message.nickname || undefined,
    scrollback: message.scrollback || undefined,
    rescued: rescued || undefined,
  };
  return report ? [reportPart(header, report)] : [HEADER.record(header), textPart(message.text)];
}

function reportPart(header: object, report: DeliveryReport): MessagePart {
  const { status, token, error, echo } = report;
  return REPORT.record({
    ...header,
    'delivery-status': status,
    'delivery-token': token || undefined,
    'delivery-echo': echo && [
      HEADER.record({ 'message-type': echo.type ?? ChannelTextMessageType.Normal }),
      textPart(echo.text),
    ],
    'delivery-error': sendErrorOf(report) || undefined,
    'delivery-dbus-error': error?.dbusName,
    'delivery-error-message': error?.message,
  });
}

function textPart(content: string): MessagePart {
  return BODY.record({ 'content-type': PLAIN_TEXT, content });
}

function malformed(reason: string): TelepathyError {
  return new TelepathyError('InvalidArgument', `the message cannot be sent: ${reason}`);
}
