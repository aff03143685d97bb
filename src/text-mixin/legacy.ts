import { TelepathyError, type Implementation } from '../core';
import { DeliveryStatus, type MessagePartContentMap } from '../spec/generated/channel-interface-messages';
import {
  ChannelTextMessageFlags,
  ChannelTextMessageType,
  type ChannelTypeText,
  type PendingTextMessage,
} from '../spec/generated/channel-type-text';
import { Variant } from '../spec/variant';
import { sendErrorOf } from './message-parts';
import type { PendingMessage } from './messages';

// Messages as the Text interface's deprecated members present them.

export function legacyMessage({ id, received, message, report, rescued }: PendingMessage): PendingTextMessage {
  const flags =
    (report ? ChannelTextMessageFlags.NonTextContent : 0) |
    (message.scrollback ? ChannelTextMessageFlags.Scrollback : 0) |
    (rescued ? ChannelTextMessageFlags.Rescued : 0);
  return [id, received, message.sender, message.type ?? ChannelTextMessageType.Normal, flags, message.text];
}

export function emitLegacyReceived(text: Implementation<typeof ChannelTypeText>, pending: PendingMessage): void {
  text.emit('Received', ...legacyMessage(pending));
  const { report, received } = pending;
  if (report?.status === DeliveryStatus.TemporarilyFailed || report?.status === DeliveryStatus.PermanentlyFailed) {
    const { type = ChannelTextMessageType.Normal, text: content = '' } = report.echo ?? {};
    text.emit('SendError', sendErrorOf(report), received, type, content);
  }
}

/** The result of GetPendingMessageContent. */
export function legacyContent(pending: PendingMessage, indices: readonly number[]): MessagePartContentMap {
  // A message's one body part is its text, and a report has none.
  const missing = indices.find((index) => index !== 1 || pending.report);
  if (missing !== undefined) throw new TelepathyError('InvalidArgument', `the message has no body part ${missing}`);
  return new Map(indices.map((index) => [index, new Variant('s', pending.message.text)]));
}
