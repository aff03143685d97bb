import { guarded, TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import { Lifetime, onAbort } from '../../lifetime/lifetime';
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
import { ChannelTypeText } from '../../spec/generated/channel-type-text';
import type { Contact } from '../contacts/contact';
import type { Cancellable } from '../proxy/emitter';
import type { Feature } from '../proxy/feature';
import * as internal from '../proxy/internal';
import { onLastWords } from '../proxy/last-words';
import type { ProxyEvents } from '../proxy/proxy';
import { Channel, type ChannelInit } from './channel';
import {
  composeMessage,
  readMessage,
  readReceivedMessage,
  senderOf,
  type Message,
  type MessageExtras,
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

export interface SendOptions extends CallOptions, MessageExtras {
  /** Asks for a report of success too, where the channel can give one. Failures are reported regardless. */
  readonly reportDelivery?: boolean;
}

/** Which chat each received message is from, by its parts, which a copy of the message shares. */
const chats = new WeakMap<readonly MessagePart[], string>();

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
  /** The same for a channel that has respawned. */
  readonly #chat = [this.connection.objectPath, this.targetHandleType, this.targetId || this.objectPath].join(' ');
  #reportSupport = 0;
  /** Lasts until the pending messages have been listed, or cannot be. */
  readonly #unlisted = new Lifetime(this.signal);

  constructor(init: ChannelInit) {
    super(init);
    if (this.factory.featuresFor<TextChannel>(this).includes(TextChannel.messages)) this.#keepFirstMessages();
  }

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
  async send(text: string, { reportDelivery, signal, timeout, ...extras }: SendOptions = {}): Promise<string> {
    const flags = reportDelivery ? MessageSendingFlags.ReportDelivery : 0;
    return this.call(Messages, 'SendMessage', [composeMessage(text, extras), flags], { signal, timeout });
  }

  /**
   * Lets the connection manager forget messages. Do it only once the user has them. Safe to repeat, and to overlap with
   * other calls and other clients. A message of another chat is a TypeError, and then none is acknowledged.
   */
  async acknowledge(messages: ReceivedMessage | readonly ReceivedMessage[], options?: CallOptions): Promise<void> {
    const given = [messages].flat();
    if (given.some(({ parts }) => (chats.get(parts) ?? this.#chat) !== this.#chat)) {
      throw new TypeError(`${this.objectPath} cannot acknowledge a message of another channel`);
    }
    const ids = this.#pendingIds(given);
    if (ids.length === 0) return;
    try {
      await this.call(ChannelTypeText, 'AcknowledgePendingMessages', [ids], options);
      this.#forget(ids);
    } catch (error) {
      if (!(error instanceof TelepathyError && error.code === 'InvalidArgument')) throw error;
      // The manager refuses them all if one has gone meanwhile, and by now it has said which.
      await this[internal.queue].drained();
      if (this.#pendingIds(given).length === ids.length) throw error;
      await this.acknowledge(given, options);
    }
  }

  setChatState(state: ChannelChatState, options?: CallOptions): Promise<void> {
    return this.call(ChatStates, 'SetChatState', [state], options);
  }

  /** The list of pending messages has them too, but a channel that ends at once takes that list with it. */
  #keepFirstMessages(): void {
    const first: (readonly MessagePart[])[] = [];
    this.subscribe(Messages, 'MessageReceived', (parts) => first.push(parts), this.#unlisted);
    onAbort(this.#unlisted.signal, () => (first.length = 0));
    onLastWords(this.signal, () => {
      for (const parts of first.splice(0)) this.#enqueue(parts);
      this[internal.queue].flush();
      if (this.#pending.size > 0) this[internal.markPrepared](TextChannel.messages);
    });
  }

  async #trackMessages(signal: AbortSignal): Promise<void> {
    onAbort(signal, () => this.#unlisted.abort());
    // Messages that are signalled before the reply are in it too, in their place among the older ones.
    const received = (parts: readonly MessagePart[]): unknown => this.#unlisted.signal.aborted && this.#enqueue(parts);
    const removed = (ids: readonly number[]): void => this[internal.queue].hold([], () => this.#forget(ids));
    this.subscribe(Messages, 'MessageReceived', received, { signal });
    this.subscribe(Messages, 'PendingMessagesRemoved', removed, { signal });
    this.subscribe(Messages, 'MessageSent', (...sent) => this.#announceSent(...sent), { signal });

    const { PendingMessages = [], DeliveryReportingSupport = 0 } = await this.getAll(Messages);
    this.#unlisted.abort();
    this.#reportSupport = DeliveryReportingSupport;
    for (const parts of PendingMessages) this.#enqueue(parts);
    await this[internal.queue].drained();
  }

  #trackChatStates(signal: AbortSignal): void {
    const changed = (handle: number, state: ChannelChatState): void =>
      this[internal.withContact](handle, undefined, (contact) => contact && this.emit('chatState', contact, state));
    this.subscribe(ChatStates, 'ChatStateChanged', changed, { signal });
  }

  #enqueue(parts: readonly MessagePart[]): void {
    const [handle = 0, id] = senderOf(parts);
    chats.set(parts, this.#chat);
    this[internal.withContact](handle, id, (sender) => {
      const message = readReceivedMessage(parts, sender?.id ? sender : undefined);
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

  /** An earlier channel of this chat may have given the same number to another message. */
  #pendingIds(messages: readonly ReceivedMessage[]): number[] {
    const pending = messages.filter(({ pendingId, text, token, received }) => {
      const own = this.#pending.get(pendingId);
      return own?.text === text && own.token === token && own.received?.getTime() === received?.getTime();
    });
    return [...new Set(pending.map(({ pendingId }) => pendingId))];
  }

  #forget(ids: readonly number[]): void {
    for (const id of ids) {
      const message = this.#pending.get(id);
      this.#pending.delete(id);
      if (message) this.emit('acknowledged', message);
    }
  }
}
