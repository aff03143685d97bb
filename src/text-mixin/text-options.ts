import { checkField, shape, type Awaitable, type Shape } from '../core';
import type { ChannelTextMessageType } from '../spec/generated/channel-type-text';
import type { HeaderType } from '../spec/message-content';
import { headerEntries, HEADER_SIGNATURES } from '../spec/message-headers';
import type { IncomingMessage, OutgoingMessage, ReportKind, SentMessage } from './messages';
import type { Unread } from './unread-meter';

export interface TextOptions {
  /**
   * Submits a message. The client's call returns when this does, so return once the message is on its way, or throw a
   * TelepathyError to say that it is not. Use `report` for a failure that shows only later.
   */
  send(message: OutgoingMessage): Awaitable<SentMessage | void>;
  /** The types that `send` can send. Only Normal by default. */
  readonly messageTypes?: readonly ChannelTextMessageType[];
  /** The delivery reports that clients can count on. None by default. */
  readonly reports?: readonly ReportKind[];
  /** `send` honours `supersedes`. Otherwise a client's correction is refused. */
  readonly corrections?: boolean;
  /** `send` takes `html`. Otherwise it gets the plain alternative, and HTML without one is refused. */
  readonly html?: boolean;
  /** The attachments that `send` takes. None by default. */
  readonly attachments?: AttachmentSupport;
  /** The headers of your own that `send` takes, with their types. Others are left out, and another type is refused. */
  readonly headers?: Readonly<Record<string, HeaderType>>;
  /**
   * Called with true when unread messages have piled up: stop reading from the network for this channel, if the protocol
   * allows that. Called with false when enough have been acknowledged, or the channel has gone. Messages that still come
   * are kept. A throw is logged.
   */
  pause?(paused: boolean): void;
  /**
   * Called when a client has acknowledged messages, with copies of what `receive` was given: send a read marker, or delete
   * them from storage. It is not called for reports, nor for what Destroy or disconnection discards. A throw is logged.
   */
  acknowledged?(messages: readonly IncomingMessage[]): Awaitable<void>;
  /** Called whenever `unread` has changed. It ends at zero, however the channel ends. A throw is logged. */
  unreadChanged?(unread: Unread, before: Unread): Awaitable<void>;
}

export interface AttachmentSupport {
  /** MIME types, the most preferred first. A star on each side of the slash stands for any. */
  readonly types: readonly string[];
  /** A message has `one` attachment beside its text (the default), `many`, or one `alone`, with no text. */
  readonly count?: 'alone' | 'one' | 'many';
}

const MIME_TYPE: Shape = (field, value) => {
  if (typeof value !== 'string' || !/^(\*\/\*|[\w.+-]+\/[\w.+-]+)$/.test(value)) {
    throw new TypeError(`${field}: expected a MIME type, or */*`);
  }
};
const HEADER_TYPE = shape.oneOf(Object.keys(HEADER_SIGNATURES));

export const TEXT_OPTIONS = shape.object({
  send: shape.optional(shape.callback),
  messageTypes: shape.optional('au'),
  reports: shape.optional(shape.arrayOf(shape.oneOf(['failed', 'delivered', 'read', 'deleted']))),
  corrections: shape.optional('b'),
  html: shape.optional('b'),
  attachments: shape.optional(
    shape.object({ types: shape.arrayOf(MIME_TYPE), count: shape.optional(shape.oneOf(['alone', 'one', 'many'])) }),
  ),
  headers: shape.optional((field, headers) => {
    for (const [name, type] of headerEntries(field, headers)) checkField(`${field}.${name}`, type, HEADER_TYPE);
  }),
  pause: shape.optional(shape.callback),
  acknowledged: shape.optional(shape.callback),
  unreadChanged: shape.optional(shape.callback),
});
