import type { Handle, TelepathyError } from '../core';
import type { DeliveryStatus } from '../spec/generated/channel-interface-messages';
import type { ChannelTextMessageType } from '../spec/generated/channel-type-text';

/** A message that the user wants sent. */
export interface OutgoingMessage {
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
}

/** A message from the other side. */
export interface IncomingMessage {
  /** Zero if nobody can be named. */
  readonly sender: Handle;
  readonly text: string;
  /** Normal by default. */
  readonly type?: ChannelTextMessageType;
  readonly sent?: Date;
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
  readonly echo?: { readonly text: string; readonly type?: ChannelTextMessageType };
}

/** A message or report that no client has acknowledged. */
export interface PendingMessage {
  readonly id: number;
  /** At most this many bytes on the bus. */
  readonly size: number;
  readonly senderId: string;
  /** Seconds since the epoch. */
  readonly received: number;
  readonly message: IncomingMessage;
  readonly report: DeliveryReport | undefined;
  rescued: boolean;
}

export function unixTime(milliseconds: number = Date.now()): number {
  return Math.floor(milliseconds / 1000);
}
