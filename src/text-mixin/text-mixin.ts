import {
  ChannelMixin,
  checkField,
  guarded,
  hook,
  isOnBus,
  isPromise,
  onAbort,
  shape,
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
import { applyChanges, copyDated, copyIncoming, copyReport } from './copy-message';
import * as internal from './internal';
import { emitLegacyReceived, legacyContent, legacyMessage, legacyTime } from './legacy';
import { pendingParts, sentParts } from './message-parts';
import { messageSize } from './message-size';
import { MessageSupport } from './message-support';
import {
  unixTime,
  type CheckedReport,
  type DeliveryReport,
  type Draft,
  type IncomingMessage,
  type MessageSentElsewhere,
  type OutgoingMessage,
  type PendingMessage,
  type ReportKind,
  type SentMessage,
} from './messages';
import { PendingQueue, SHOWN_BYTES } from './pending-queue';
import { Sequencer } from './sequencer';
import { TEXT_OPTIONS, type TextOptions } from './text-options';
import { UnreadMeter, type Unread } from './unread-meter';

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
  /** @internal */
  readonly [internal.support]: MessageSupport;
  readonly #options: TextOptions;
  readonly #reports: readonly ReportKind[];
  readonly #meter: UnreadMeter;
  readonly #sequencer = new Sequencer(() => this.channel.connection.signal);

  readonly #pending = new PendingQueue({
    shown: (pending) => {
      this.#messages.emit('MessageReceived', pendingParts(pending));
      emitLegacyReceived(this.#text, pending);
    },
    removed: (ids) => this.#messages.emit('PendingMessagesRemoved', ids),
  });

  readonly #text: Implementation<typeof ChannelTypeText> = this.implement(ChannelTypeText, {
    AcknowledgePendingMessages: (ids, call) => this.#acknowledge(ids, call),
    GetMessageTypes: () => this[internal.support].messageTypes,
    Send: (type, text, call) => {
      this[internal.support].checkType(type);
      return this.#send({ type, text }, 0, call, () => undefined);
    },
    ListPendingMessages: (clear, call) => {
      const messages = [...this.#pending];
      const ids = messages.map(({ id }) => id);
      if (clear) this.#acknowledge(ids, call);
      return messages.map(legacyMessage);
    },
  });

  readonly #messages: Implementation<typeof ChannelInterfaceMessages> = this.implement(
    ChannelInterfaceMessages,
    {
      SendMessage: (parts, flags, call) =>
        this.#send(this[internal.support].parse(parts), flags, call, (token) => token),
      GetPendingMessageContent: (id, parts) => legacyContent(this.#pending.get(id), parts),
      PendingMessages: () => Array.from(this.#pending, pendingParts),
      SupportedContentTypes: () => this[internal.support].contentTypes,
      MessageTypes: () => this[internal.support].messageTypes,
      MessagePartSupportFlags: () => this[internal.support].partFlags,
      DeliveryReportingSupport: () => flagsOf(this.#reports, 'offered'),
    },
    ['SupportedContentTypes', 'MessageTypes', 'MessagePartSupportFlags', 'DeliveryReportingSupport'],
  );

  constructor(options: TextOptions) {
    super();
    checkField('options', options, TEXT_OPTIONS);
    this[internal.support] = new MessageSupport(options);
    this.#options = options;
    this.#reports = [...(options.reports ?? [])];
    this.#meter = new UnreadMeter(options);
  }

  /** How much the channel keeps that no client has acknowledged. */
  get unread(): Unread {
    return this.#meter.unread;
  }

  /** Gives the user a message. It stays pending until a client acknowledges it. */
  receive(message: IncomingMessage): void {
    this.#enqueue(copyIncoming(message), undefined);
  }

  /** Tells the user what became of a message. Clients never hear of it before they have the message's token. */
  report(report: DeliveryReport): void {
    const copy = copyReport(report);
    const { sender } = report;
    if (sender) checkField('report.sender', sender, shape.handleIn(this.channel.connection.contactHandles));
    this.#enqueue(
      { sender: sender || this.#recipient, text: copy.text, type: ChannelTextMessageType.DeliveryReport },
      copy,
    );
  }

  /**
   * Signals as sent a message that the user has just sent from another device. Only the clients that are listening hear
   * of it. To keep it for one that is yet to come, `receive` it with the user as its sender.
   */
  showSent(message: MessageSentElsewhere): void {
    const copy = copyDated(message);
    checkSize(messageSize({ ...copy, sender: 0 }, '', undefined));
    if (!this.channel.signal.aborted) this.#sequencer.addMessage(() => this.#announceSent(copy, 0));
  }

  /** @internal */
  override [hook.rescue](): Handle | undefined {
    const reportWaits = this.#sequencer.hurry();
    let sender: Handle | undefined;
    for (const pending of this.#pending) {
      pending.rescued = isOnBus(this.channel);
      if (!sender) sender = pending.message.sender;
    }
    return sender ?? (reportWaits ? this.#recipient : undefined);
  }

  /** @internal Closed is about to say that the messages have gone, so nothing else does. */
  override [hook.discard](): void {
    this.#sequencer.discard();
    this.#pending.discard();
    this.#meter.reset();
  }

  protected override attached(): void {
    onAbort(this.channel.signal, () => this[hook.discard]());
  }

  /** Whom reports come from. */
  get #recipient(): Handle {
    const { targetHandleType, targetHandle } = this.channel;
    return targetHandleType === HandleType.Contact ? targetHandle : 0;
  }

  #enqueue(message: IncomingMessage & Draft, report: CheckedReport | undefined): void {
    const { contactHandles } = this.channel.connection;
    if (message.sender !== 0) checkField('message.sender', message.sender, shape.handleIn(contactHandles));
    const senderId = message.sender === 0 ? '' : contactHandles.inspect(message.sender);
    if (this.channel.signal.aborted) return;
    const size = checkSize(messageSize(message, senderId, report));
    const received = unixTime(message.received?.getTime());
    const pending: PendingMessage = { id: 0, size, senderId, received, message, report, rescued: false };
    const show = (): void => this.#pending.add(pending);
    if (report) this.#sequencer.addReport(report.token, show);
    else this.#sequencer.addMessage(show);
    this.#meter.change(1, size);
  }

  #acknowledge(ids: readonly number[], call: MethodCall): void {
    const removed = this.#pending.acknowledge(ids);
    this.#meter.change(-removed.length, -removed.reduce((bytes, { size }) => bytes + size, 0));
    if (!this.#options.acknowledged) return;
    const messages = removed.filter(({ report }) => !report).map(({ message }) => message);
    if (messages.length > 0)
      call.afterReply(() => guarded('acknowledged', () => this.#options.acknowledged?.(messages)));
  }

  /** The order is the reply, then MessageSent, then whatever waited for it. */
  #send<Reply>(draft: Draft, flags: number, call: MethodCall, replyWith: (token: string) => Reply): Awaitable<Reply> {
    const reports = this.#reports.filter((kind) => flags & REPORT_FLAGS[kind].asked);
    const token = crypto.randomUUID();
    const message: OutgoingMessage = { token, reports, ...draft };
    let sent: OutgoingMessage | undefined;
    call.afterReply(() => {
      try {
        if (sent) this.#announceSent(sent, flagsOf(reports, 'asked'));
      } finally {
        this.#sequencer.finish(token, sent?.token);
      }
    });

    const submitted = (changes: SentMessage | void): Reply => replyWith((sent = applyChanges(message, changes)).token);
    const result = this.#sequencer.start(token, () => this.#options.send(message));
    return isPromise(result) ? Promise.resolve(result).then(submitted) : submitted(result);
  }

  #announceSent(message: MessageSentElsewhere & Draft, flags: number): void {
    const { selfHandle, connection } = this.channel;
    // Until `connect` has learnt who the user is, no client is listening.
    if (!selfHandle) return;
    const sent = unixTime(message.sent?.getTime());
    const parts = sentParts(message, selfHandle, connection.contactHandles.inspect(selfHandle), sent);
    this.#messages.emit('MessageSent', parts, flags, message.token ?? '');
    this.#text.emit('Sent', legacyTime(sent), message.type, message.text);
  }
}

function checkSize(bytes: number): number {
  if (bytes > SHOWN_BYTES) throw new RangeError(`a message of ${bytes} bytes is too large for D-Bus`);
  return bytes;
}
