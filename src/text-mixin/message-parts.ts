// Messages as the Messages interface presents them: a header, then the body's parts.

import type { ErrorCode, Handle } from '../core';
import type { MessagePart } from '../spec/generated/channel-interface-messages';
import { ChannelTextSendError } from '../spec/generated/channel-type-text';
import { headerOf, withBody } from '../spec/content-parts';
import { Variant } from '../spec/variant';
import { unixTime, type CheckedReport, type Draft, type MessageSentElsewhere, type PendingMessage } from './messages';

type Part = Record<string, Variant>;

const TRUE = new Variant('b', true);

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
