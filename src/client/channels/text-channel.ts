import { guarded, TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import {
  ChannelInterfaceChatState as ChatStates,
  type ChannelChatState,
} from '../../spec/generated/channel-interface-chat-state';
import {
  ChannelInterfaceMessages as Messages,
  DeliveryReportingSupportFlags as Support,
  MessageSendingFlags,
  type MessagePart,
} from '../../spec/generated/channel-interface-messages';
import { ChannelTextMessageType, ChannelTypeText } from '../../spec/generated/channel-type-text';
import type { Contact } from '../contacts/contact';
import type { Cancellable } from '../proxy/emitter';
import type { Feature } from '../proxy/feature';
import * as internal from '../proxy/internal';
import type { ProxyEvents } from '../proxy/proxy';
import { Channel } from './channel';
import {
  composeMessage,
  readMessage,
  readReceivedMessage,
  senderOf,
  type Message,
  type ReceivedMessage,
} from './message';

export interface TextChannelEvents extends ProxyEvents {
  /** A message or a delivery report is pending. `receive` also gives those that came earlier. */
  message: [message: ReceivedMessage];
  /** This client or another has sent a message. */
  sent: [message: Message];
  /** This client or another has acknowledged a message. */
  acknowledged: [message: ReceivedMessage];
  chatState: [contact: Contact, state: ChannelChatState];
}

export interface SendOptions extends CallOptions {
  /** Normal by default. */
  readonly type?: ChannelTextMessageType;
  /** Asks for a report of success too, where the channel can give one. Failures are reported regardless. */
  readonly reportDelivery?: boolean;
}

/** A chat with a contact, or in a room. */
export class TextChannel extends Channel {
  /** Fills `pendingMessages` and `reports`, and emits `message`, `sent` and `acknowledged`. */
  static readonly messages: Feature<TextChannel> = {
    name: 'messages',
    interfaces: [Messages],
    prepare: (channel, signal) => channel.#trackMessages(signal),
  };

  /** Emits `chatState`. */
  static readonly chatStates: Feature<TextChannel> = {
    name: 'chat states',
    interfaces: [ChatStates],
    prepare: (channel, signal) => channel.#trackChatStates(signal),
  };

  declare readonly eventTypes: TextChannelEvents;
  readonly #pending = new Map<number, ReceivedMessage>();
  #reportSupport = 0;

  /** What no client has acknowledged, oldest first. */
  get pendingMessages(): ReceivedMessage[] {
    return [...this.#pending.values()];
  }

  /** The delivery reports that the channel can give. */
  get reports(): { readonly failures: boolean; readonly successes: boolean } {
    const has = (flag: Support): boolean => (this.#reportSupport & flag) !== 0;
    return { failures: has(Support.ReceiveFailures), successes: has(Support.ReceiveSuccesses) };
  }

  /** Gives `listener` each pending message now, and then each new one. Throws without the feature `messages`. */
  receive(listener: (message: ReceivedMessage) => unknown, options: Cancellable = {}): void {
    this.signal.throwIfAborted();
    if (!this.isPrepared(TextChannel.messages)) {
      throw new TelepathyError('NotAvailable', 'prepare the feature TextChannel.messages before receiving');
    }
    this.on('message', listener, options);
    for (const message of this.pendingMessages) {
      if (!options.signal?.aborted) guarded('a listener for messages', () => listener(message));
    }
  }

  /** Resolves with the message's token, which may be empty, once it is on its way. A report may yet say that it failed. */
  send(text: string, { type, reportDelivery, ...options }: SendOptions = {}): Promise<string> {
    const parts = composeMessage(text, type ?? ChannelTextMessageType.Normal);
    return this.call(
      Messages,
      'SendMessage',
      [parts, reportDelivery ? MessageSendingFlags.ReportDelivery : 0],
      options,
    );
  }

  /** Lets the connection manager forget messages. Do it only once the user has them. Safe to repeat. */
  async acknowledge(messages: ReceivedMessage | readonly ReceivedMessage[], options?: CallOptions): Promise<void> {
    const ids = [messages].flat().flatMap(({ pendingId }) => (this.#pending.has(pendingId) ? [pendingId] : []));
    if (ids.length === 0) return;
    await this.call(ChannelTypeText, 'AcknowledgePendingMessages', [ids], options);
    this.#forget(ids);
  }

  setChatState(state: ChannelChatState, options?: CallOptions): Promise<void> {
    return this.call(ChatStates, 'SetChatState', [state], options);
  }

  async #trackMessages(signal: AbortSignal): Promise<void> {
    // Messages that are signalled before the reply are in it too, in their place among the older ones.
    let listed = false;
    this.subscribe(Messages, 'MessageReceived', (parts) => listed && this.#enqueue(parts), { signal });
    this.subscribe(
      Messages,
      'PendingMessagesRemoved',
      (ids) => this[internal.queue].push(ids, () => this.#forget(ids)),
      {
        signal,
      },
    );
    this.subscribe(Messages, 'MessageSent', (...sent) => this.#announceSent(...sent), { signal });

    const { PendingMessages = [], DeliveryReportingSupport = 0 } = await this.getAll(Messages);
    listed = true;
    this.#reportSupport = DeliveryReportingSupport;
    for (const parts of PendingMessages) this.#enqueue(parts);
    await this[internal.queue].drained();
  }

  #trackChatStates(signal: AbortSignal): void {
    const changed = (handle: number, state: ChannelChatState): void =>
      this[internal.queue].push(
        this[internal.contactOf](handle),
        (contact) => contact && this.emit('chatState', contact, state),
      );
    this.subscribe(ChatStates, 'ChatStateChanged', changed, { signal });
  }

  #enqueue(parts: readonly MessagePart[]): void {
    // A message is worth having even when its sender cannot be named.
    const sender = this[internal.contactOf](...senderOf(parts)).catch(() => undefined);
    this[internal.queue].push(sender, (contact) => {
      const message = readReceivedMessage(parts, contact);
      this.#pending.set(message.pendingId, message);
      this.emit('message', message);
    });
  }

  #announceSent(parts: readonly MessagePart[], flags: number, token: string): void {
    const reportDelivery = (flags & MessageSendingFlags.ReportDelivery) !== 0;
    this[internal.queue].push({ ...readMessage(parts), ...(token && { token }), reportDelivery }, (message) =>
      this.emit('sent', message),
    );
  }

  #forget(ids: readonly number[]): void {
    for (const id of ids) {
      const message = this.#pending.get(id);
      this.#pending.delete(id);
      if (message) this.emit('acknowledged', message);
    }
  }
}
