// Messages as the Messages interface presents them: a header, then the body's parts.

import type { ErrorCode, Handle } from '../core';
import type { MessagePart } from '../spec/generated/channel-interface-messages';
import { ChannelTextSendError } from '../spec/generated/channel-type-text';
import type { Attachment, MessageContent } from '../spec/message-content';
import { Variant } from '../spec/variant';
import { signatureOfHeader } from './headers';
import { unixTime, type CheckedReport, type Draft, type MessageSentElsewhere, type PendingMessage } from './messages';

export const PLAIN_TEXT = 'text/plain';
export const HTML = 'text/html';

type Part = Record<string, Variant>;

const TRUE = new Variant('b', true);
const PLAIN_TYPE = new Variant('s', PLAIN_TEXT);
const HTML_TYPE = new Variant('s', HTML);
/** The `alternative` that the HTML and the plain text share. */
const MAIN = new Variant('s', 'main');

const SEND_ERRORS = new Map<ErrorCode | undefined, ChannelTextSendError>([
  ['Offline', ChannelTextSendError.Offline],
  ['InvalidHandle', ChannelTextSendError.InvalidContact],
  ['DoesNotExist', ChannelTextSendError.InvalidContact],
  ['PermissionDenied', ChannelTextSendError.PermissionDenied],
  ['NotImplemented', ChannelTextSendError.NotImplemented],
  ['NotCapable', ChannelTextSendError.NotImplemented],
]);

/** The nearest of the coarser reasons that delivery reports give beside the error's name. */
export function sendErrorOf({ error }: CheckedReport): ChannelTextSendError {
  return SEND_ERRORS.get(error?.code) ?? ChannelTextSendError.Unknown;
}

/** @param sent - Seconds since the epoch. */
export function sentParts(
  message: MessageSentElsewhere & Draft,
  sender: Handle,
  senderId: string,
  sent: number,
): MessagePart[] {
  const header = headerOf(message);
  header['message-sender'] = new Variant('u', sender);
  header['message-sender-id'] = new Variant('s', senderId);
  header['message-sent'] = new Variant('x', sent);
  if (message.token) header['message-token'] = new Variant('s', message.token);
  return withBody(header, message);
}

export function pendingParts({ id, senderId, received, message, report, rescued }: PendingMessage): MessagePart[] {
  const header = headerOf(message);
  const sent = message.sent && unixTime(message.sent.getTime());
  if (message.sender) {
    header['message-sender'] = new Variant('u', message.sender);
    header['message-sender-id'] = new Variant('s', senderId);
  }
  if (sent) header['message-sent'] = new Variant('x', sent);
  if (message.token) header['message-token'] = new Variant('s', message.token);
  header['message-received'] = new Variant('x', received);
  header['pending-message-id'] = new Variant('u', id);
  if (message.nickname) header['sender-nickname'] = new Variant('s', message.nickname);
  if (message.scrollback) header.scrollback = TRUE;
  if (rescued) header.rescued = TRUE;
  if (!report) return withBody(header, message);
  return message.text ? withBody(withReport(header, report), message) : [withReport(header, report)];
}

function headerOf({ type, supersedes, originalSent, originalReceived, silent, headers }: Draft): Part {
  const header: Part = { 'message-type': new Variant('u', type) };
  if (supersedes) {
    header.supersedes = new Variant('s', supersedes);
    if (originalSent) header['original-message-sent'] = new Variant('x', unixTime(originalSent.getTime()));
    if (originalReceived) header['original-message-received'] = new Variant('x', unixTime(originalReceived.getTime()));
  }
  if (silent) header.silent = TRUE;
  for (const name in headers) header[name] = new Variant(signatureOfHeader(headers[name]) ?? '', headers[name]);
  return header;
}

function withReport(header: Part, report: CheckedReport): MessagePart {
  const { status, token, error, echo } = report;
  const reason = sendErrorOf(report);
  header['delivery-status'] = new Variant('u', status);
  if (token) header['delivery-token'] = new Variant('s', token);
  if (echo) header['delivery-echo'] = new Variant('aa{sv}', withBody(headerOf(echo), echo));
  if (reason) header['delivery-error'] = new Variant('u', reason);
  if (error?.dbusName) header['delivery-dbus-error'] = new Variant('s', error.dbusName);
  if (error) header['delivery-error-message'] = new Variant('s', error.message);
  return header;
}

function withBody(header: MessagePart, { text, html, attachments }: MessageContent): MessagePart[] {
  const plain = { 'content-type': PLAIN_TYPE, content: new Variant('s', text) };
  const attached = attachments?.map(attachmentPart) ?? [];
  if (html) {
    const formatted = { alternative: MAIN, 'content-type': HTML_TYPE, content: new Variant('s', html) };
    return [header, formatted, { alternative: MAIN, ...plain }, ...attached];
  }
  if (attached.length === 0) return [header, plain];
  return text ? [header, plain, ...attached] : [header, ...attached];
}

function attachmentPart({ contentType, content, identifier, alternative, thumbnail }: Attachment): MessagePart {
  const part: Part = {
    'content-type': new Variant('s', contentType),
    content: new Variant(typeof content === 'string' ? 's' : 'ay', content),
  };
  if (identifier) part.identifier = new Variant('s', identifier);
  if (alternative) part.alternative = new Variant('s', alternative);
  if (thumbnail) part.thumbnail = TRUE;
  return part;
}
