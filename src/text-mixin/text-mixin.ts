import {
  ChannelMixin,
  guarded,
  hook,
  isOnBus,
  isPromise,
  onAbort,
  TelepathyError,
  type Awaitable,
  type Handle,
  type Implementation,
  type MethodCall,
} from '../core';
import {
  ChannelInterfaceMessages,
  DeliveryReportingSupportFlags as Support,
  MessageSendingFlags as Sending,
} from '../spec/generated/channel-interface-messages';
import { ChannelTextMessageType, ChannelTypeText } from '../spec/generated/channel-type-text';
import { HandleType } from '../spec/generated/connection';
import { emitLegacyReceived, legacyContent, legacyMessage } from './legacy';
import { parseParts, pendingParts, PLAIN_TEXT, sentParts } from './message-parts';
import {
  unixTime,
  type DeliveryReport,
  type IncomingMessage,
  type OutgoingMessage,
  type ReportKind,
  type SentMessage,
} from './messages';
import { PendingQueue } from './pending-queue';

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
  /**
   * Called with true when unread messages have piled up: stop reading from the network for this channel, if the protocol
   * allows that. Called with false when enough have been acknowledged, or the channel has gone. Messages that still come
   * are kept. A throw is logged.
   */
  pause?(paused: boolean): void;
}

const REPORT_FLAGS: Readonly<Record<ReportKind, { offered: number; asked: number }>> = {
  failed: { offered: Support.ReceiveFailures, asked: Sending.ReportDelivery },
  delivered: { offered: Support.ReceiveSuccesses, asked: Sending.ReportDelivery },
  read: { offered: Support.ReceiveRead, asked: Sending.ReportRead },
  deleted: { offered: Support.ReceiveDeleted, asked: Sending.ReportDeleted },
};

const flagsOf = (kinds: readonly ReportKind[], which: 'offered' | 'asked'): number =>
  kinds.reduce((flags, kind) => flags | REPORT_FLAGS[kind][which], 0);

/**
 * The Text channel type with its Messages interface: sending, the queue of unread messages, and delivery reports.
 *
 * @sealed
 */
export class TextMixin extends ChannelMixin {
  private readonly pending = new PendingQueue({
    shown: (pending) => {
      this.messages.emit('MessageReceived', pendingParts(pending));
      emitLegacyReceived(this.text, pending);
    },
    fullChanged: (full) => guarded('pausing a channel', () => this.options.pause?.(full)),
  });
  /** What must wait until MessageSent is out, for each message being sent, by token. */
  private readonly afterSent = new Map<string, (() => void)[]>();
  /** The token of the message whose `send` hook is on the stack. */
  private sending?: string;

  private readonly text: Implementation<typeof ChannelTypeText> = this.implement(ChannelTypeText, {
    AcknowledgePendingMessages: (ids) => this.acknowledge(ids),
    GetMessageTypes: () => this.messageTypes,
    Send: (type, text, call) => this.send({ type, text }, 0, call, () => undefined),
    ListPendingMessages: (clear) => {
      const messages = [...this.pending];
      if (clear) this.acknowledge(messages.map(({ id }) => id));
      return messages.map(legacyMessage);
    },
  });

  private readonly messages: Implementation<typeof ChannelInterfaceMessages> = this.implement(
    ChannelInterfaceMessages,
    {
      SendMessage: (parts, flags, call) => this.send(parseParts(parts), flags, call, (token) => token),
      GetPendingMessageContent: (id, parts) => legacyContent(this.pending.get(id), parts),
      PendingMessages: () => Array.from(this.pending, pendingParts),
      SupportedContentTypes: () => [PLAIN_TEXT],
      MessageTypes: () => this.messageTypes,
      MessagePartSupportFlags: () => 0,
      DeliveryReportingSupport: () => flagsOf(this.options.reports ?? [], 'offered'),
    },
    ['SupportedContentTypes', 'MessageTypes', 'MessagePartSupportFlags', 'DeliveryReportingSupport'],
  );

  constructor(private readonly options: TextOptions) {
    super();
  }

  /** Gives the user a message. It stays pending until a client acknowledges it. */
  receive(message: IncomingMessage): void {
    if (this.sending) this.afterSent.get(this.sending)?.push(() => this.enqueue(message));
    else this.enqueue(message);
  }

  /** Tells the user what became of a message. Clients never hear of it before they have the message's token. */
  report(report: DeliveryReport): void {
    const { targetHandleType, targetHandle } = this.channel;
    const sender = targetHandleType === HandleType.Contact ? targetHandle : 0;
    const enqueue = (): void => this.enqueue({ sender, text: '', type: ChannelTextMessageType.DeliveryReport }, report);
    const waiting = this.afterSent.get(this.sending ?? report.token ?? '');
    if (waiting) waiting.push(enqueue);
    else enqueue();
  }

  /** @internal */
  override [hook.rescue](): Handle | undefined {
    // What waits for a slow send is unread too, and would be lost with the channel.
    for (const waiting of this.afterSent.values()) for (const action of waiting.splice(0)) action();
    let sender: Handle | undefined;
    for (const pending of this.pending) {
      pending.rescued = isOnBus(this.channel);
      if (!sender) sender = pending.message.sender;
    }
    return sender;
  }

  /** @internal */
  override [hook.discard](): void {
    this.acknowledge(Array.from(this.pending, ({ id }) => id));
  }

  protected override attached(): void {
    onAbort(this.channel.signal, () => this.pending.discard());
  }

  private get messageTypes(): readonly ChannelTextMessageType[] {
    return this.options.messageTypes ?? [ChannelTextMessageType.Normal];
  }

  private enqueue(message: IncomingMessage, report?: DeliveryReport): void {
    const senderId = message.sender ? this.channel.connection.contactHandles.inspect(message.sender) : '';
    if (!this.channel.signal.aborted) this.pending.add(message, senderId, report);
  }

  private acknowledge(ids: readonly number[]): void {
    this.pending.acknowledge(ids, (removed) => this.messages.emit('PendingMessagesRemoved', removed));
  }

  /** The order is the reply, then MessageSent, then whatever the hook received or reported meanwhile. */
  private send<Reply>(
    { type, text }: Pick<OutgoingMessage, 'type' | 'text'>,
    flags: number,
    call: MethodCall,
    replyWith: (token: string) => Reply,
  ): Awaitable<Reply> {
    if (!this.messageTypes.includes(type)) {
      throw new TelepathyError('InvalidArgument', `this channel cannot send messages of type ${type}`);
    }
    const reports = (this.options.reports ?? []).filter((kind) => flags & REPORT_FLAGS[kind].asked);
    const message: OutgoingMessage = { type, text, reports, token: crypto.randomUUID() };
    const waiting: (() => void)[] = [];
    this.afterSent.set(message.token, waiting);
    call.afterReply(() => {
      this.afterSent.delete(message.token);
      for (const action of waiting) action();
    });

    const submitted = (changes: SentMessage | void): Reply => {
      const sent = { ...message, text: changes?.text ?? text, token: changes?.token ?? message.token };
      waiting.unshift(() => this.announceSent(sent));
      return replyWith(sent.token);
    };
    this.sending = message.token;
    try {
      const result = this.options.send(message);
      return isPromise(result) ? result.then(submitted) : submitted(result);
    } finally {
      this.sending = undefined;
    }
  }

  private announceSent(message: OutgoingMessage): void {
    const { selfHandle, connection } = this.channel;
    const parts = sentParts(message, selfHandle, connection.contactHandles.inspect(selfHandle));
    this.messages.emit('MessageSent', parts, flagsOf(message.reports, 'asked'), message.token);
    this.text.emit('Sent', unixTime(), message.type, message.text);
  }
}
