import {
  BaseChannel,
  ChannelChatState,
  ChatStateMixin,
  DeliveryStatus,
  Logger,
  messageOf,
  TelepathyError,
  TextMixin,
  type OutgoingMessage,
} from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import { encodeChat, type Chat, type ChatState, type ReceivedChat } from '../../xmpp/chat-message';
import { telepathyErrorOf } from '../telepathy-error-of';
import { fromWire, MESSAGE_TYPES, toWire, typeOf } from './message-types';

const log = new Logger('chat');

const CHAT_STATES: Readonly<Record<ChatState, ChannelChatState>> = {
  gone: ChannelChatState.Gone,
  inactive: ChannelChatState.Inactive,
  active: ChannelChatState.Active,
  paused: ChannelChatState.Paused,
  composing: ChannelChatState.Composing,
};
const WIRE_STATES = new Map(Object.entries(CHAT_STATES).map(([name, state]) => [state, name as ChatState]));

/** A chat with one contact. */
export class ChatChannel extends BaseChannel<LinkLocalConnection> {
  private readonly contact = this.connection.network.contacts.hold(this.targetId, this.signal);
  private readonly text = this.use(
    new TextMixin({
      messageTypes: MESSAGE_TYPES,
      reports: ['failed'],
      send: (message) => this.send(message),
      pause: (paused) => this.pause(paused),
    }),
  );
  private readonly states = this.use(new ChatStateMixin({ send: (state) => this.sendState(state) }));
  private resuming?: NodeJS.Immediate;

  receive({ id: token, message, state, bounce }: ReceivedChat): void {
    if (bounce) {
      const error = new TelepathyError('Rejected', bounce.message);
      this.text.report({ status: DeliveryStatus.PermanentlyFailed, token, error, echo: message && fromWire(message) });
      return;
    }
    if (state) this.states.update(this.targetHandle, CHAT_STATES[state]);
    if (message) this.text.receive({ sender: this.targetHandle, token, type: typeOf(message), text: message.text });
  }

  /** Whatever they were typing, they are not any more. */
  contactLeft(): void {
    this.states.update(this.targetHandle, ChannelChatState.Inactive);
  }

  private pause(paused: boolean): void {
    const { signal, network } = this.connection;
    clearImmediate(this.resuming);
    if (paused) return network.switchboard.pause(this.targetId);
    // Not at once: this channel may be halfway gone, and what has waited must then open the next one.
    this.resuming = setImmediate(() => {
      if (!signal.aborted) network.switchboard.resume(this.targetId);
    });
  }

  /** Dialling can take seconds, so the client is answered now, and hears of a failure in a delivery report. */
  private send(message: OutgoingMessage): void {
    const { token } = message;
    this.transmit({ id: token, message: toWire(message), state: 'active' }).catch((failure: unknown) => {
      const error = telepathyErrorOf(failure);
      const status =
        error.code === 'InvalidArgument' ? DeliveryStatus.PermanentlyFailed : DeliveryStatus.TemporarilyFailed;
      // The user may have closed the window by now, and still needs to know.
      this.connection.chats.ensure(this.targetHandle).text.report({ status, token, error, echo: message });
    });
  }

  private sendState(state: ChannelChatState): void {
    this.transmit({ state: WIRE_STATES.get(state) }).catch((failure: unknown) => {
      log.debug(`a chat state did not reach ${this.targetId}: ${messageOf(failure)}`);
    });
  }

  /** Throws at once for a contact who is offline, and rejects for any later failure. */
  private transmit(chat: Chat): Promise<void> {
    if (!this.contact.online) throw new TelepathyError('Offline', `${this.targetId} is offline`);
    return this.connection.network.switchboard.send(this.targetId, encodeChat(chat));
  }
}
