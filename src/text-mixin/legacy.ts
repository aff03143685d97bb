import { TelepathyError, type Implementation } from '../core';
import { DeliveryStatus, type MessagePartContentMap } from '../spec/generated/channel-interface-messages';
import {
  ChannelTextMessageFlags,
  ChannelTextMessageType,
  type ChannelTypeText,
  type PendingTextMessage,
} from '../spec/generated/channel-type-text';
import type { Variant } from '../spec/variant';
import { pendingParts, sendErrorOf } from './message-parts';
import type { PendingMessage } from './messages';

// Messages as the Text interface's deprecated members present them.

/** Their timestamps have 32 bits and no sign. */
export function legacyTime(seconds: number): number {
  return Math.min(Math.max(seconds, 0), 0xffffffff);
}

export function legacyMessage({ id, received, message, report, rescued }: PendingMessage): PendingTextMessage {
  const flags =
    (report || message.attachments?.length ? ChannelTextMessageFlags.NonTextContent : 0) |
    (message.scrollback ? ChannelTextMessageFlags.Scrollback : 0) |
    (rescued ? ChannelTextMessageFlags.Rescued : 0);
  return [id, legacyTime(received), message.sender, message.type, flags, message.text];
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
  const parts = pendingParts(pending);
  const contentOf = (index: number): Variant => {
    const content = parts[index]?.content;
    if (!content) throw new TelepathyError('InvalidArgument', `the message has no body part ${index}`);
    return content;
  };
  return new Map(indices.map((index) => [index, contentOf(index)]));
}
