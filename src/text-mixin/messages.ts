import type { Handle, TelepathyError } from '../core';
import type { DeliveryStatus } from '../spec/generated/channel-interface-messages';
import type { ChannelTextMessageType } from '../spec/generated/channel-type-text';
import type { MessageContent } from '../spec/message-content';

/** A message that the user wants sent. It holds only what the channel's options say that it takes. */
export interface OutgoingMessage extends MessageContent {
  readonly text: string;
  readonly type: ChannelTextMessageType;
  /** Unique to this message. Use it as the message's id on the wire, and to report on its delivery. */
  readonly token: string;
  /** The reports that the client asked for, of those that the channel offers. Failures are always wanted. */
  readonly reports: readonly ReportKind[];
}

export type ReportKind = 'failed' | 'delivered' | 'read' | 'deleted';

/** Where what was sent differs from what was asked. */
export interface SentMessage {
  /** What the other side will see. */
  readonly text?: string;
  /** The id that the protocol gave the message. */
  readonly token?: string;
  /** The formatting that the other side will see. Empty if it was dropped. */
  readonly html?: string;
  readonly attachments?: MessageContent['attachments'];
}

/** A message that the user has sent by other means than this channel. */
export interface MessageSentElsewhere extends MessageContent {
  /** Normal by default. */
  readonly type?: ChannelTextMessageType;
  /** Now by default. */
  readonly sent?: Date;
  /** The protocol's id for the message. */
  readonly token?: string;
}

/** A message from the other side. */
export interface IncomingMessage extends MessageContent {
  /** Zero if nobody can be named. */
  readonly sender: Handle;
  readonly text: string;
  /** Normal by default. */
  readonly type?: ChannelTextMessageType;
  readonly sent?: Date;
  /** When it reached this device, if that was earlier than now, as for a stored SMS. */
  readonly received?: Date;
  /** The protocol's id for the message. */
  readonly token?: string;
  /** The name that the sender chose for this message alone. */
  readonly nickname?: string;
  /** It is history being replayed. */
  readonly scrollback?: boolean;
}

/** News of a message that was sent earlier. */
export interface DeliveryReport {
  readonly status: DeliveryStatus;
  /** The token of that message, if known. */
  readonly token?: string;
  /** Why it failed. */
  readonly error?: TelepathyError;
  /** What it said, if known. */
  readonly echo?: { readonly text: string; readonly type?: ChannelTextMessageType } & MessageContent;
  /** The report in words, for clients that show it as they would a message. */
  readonly text?: string;
  /** By default the recipient, or in a room nobody, as the spec asks. Name someone for a client that cannot bear that. */
  readonly sender?: Handle;
}

/** A message's content and type: what a client composes. */
export interface Draft extends MessageContent {
  readonly type: ChannelTextMessageType;
}

/** A report, checked and copied. */
export interface CheckedReport {
  readonly status: DeliveryStatus;
  readonly token: string | undefined;
  readonly error: Pick<TelepathyError, 'code' | 'dbusName' | 'message'> | undefined;
  readonly echo: Draft | undefined;
  readonly text: string;
}

/** A message or report that no client has acknowledged. */
export interface PendingMessage {
  /** Given when clients are shown it. */
  id: number;
  /** At most this many bytes on the bus. */
  readonly size: number;
  readonly senderId: string;
  /** Seconds since the epoch. */
  readonly received: number;
  readonly message: IncomingMessage & Draft;
  readonly report: CheckedReport | undefined;
  rescued: boolean;
}

export function unixTime(milliseconds: number = Date.now()): number {
  return Math.floor(milliseconds / 1000);
}
