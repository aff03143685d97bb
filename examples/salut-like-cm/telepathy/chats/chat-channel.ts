import {
  BaseChannel,
  ChannelChatState,
  ChatStateMixin,
  DeliveryStatus,
  TelepathyError,
  TextMixin,
  type DeliveryReport,
  type ErrorCode,
  type OutgoingMessage,
} from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import type { ChatState, ReceivedChat } from '../../xmpp/chat-message';
import { StanzaError } from '../../xmpp/stanza-error';
import { telepathyErrorOf } from '../telepathy-error-of';
import { fromWire, MESSAGE_TYPES, toWire, typeOf } from './message-types';

/** The failures that sending again would not mend. */
const FINAL: readonly ErrorCode[] = ['InvalidArgument', 'NotCapable', 'Rejected'];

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
  private readonly account = this.connection.network.unread.forChat(this.contact.name);
  private readonly text = this.use(
    new TextMixin({
      messageTypes: MESSAGE_TYPES,
      reports: ['failed', 'delivered'],
      corrections: true,
      send: (message) => this.send(message),
      pause: (full) => this.connection.network.unread.setFull(this.contact.name, full),
      unreadChanged: ({ bytes }) => this.account.update(bytes),
    }),
  );
  private readonly states = this.use(new ChatStateMixin({ send: (state) => this.sendState(state) }));

  /** Returns false if the channel has ended, and so has kept nothing. */
  receive({ id: token, message, state, bounce }: ReceivedChat, supersedes?: string): boolean {
    const sender = this.targetHandle;
    if (state) this.states.update(sender, CHAT_STATES[state]);
    if (bounce) {
      this.reportFailure(bounce, token, message && { type: typeOf(message), text: message.text });
    } else if (message) {
      const { text } = supersedes ? message : fromWire(message);
      this.text.receive({ sender, token, type: typeOf(message), text, supersedes });
    }
    return !this.signal.aborted;
  }

  /** Whatever they were typing, they are not any more. */
  contactLeft(): void {
    this.states.update(this.targetHandle, ChannelChatState.Inactive);
  }

  /** Delivery can take seconds, so the client is answered now, and hears the outcome in a report. */
  private send(message: OutgoingMessage): void {
    const { token, text, supersedes, reports } = message;
    const { chats, network } = this.connection;
    this.checkOnline();
    if (text === '') throw new TelepathyError('InvalidArgument', 'an empty message would not be shown');
    if (supersedes && !network.courier.mayCorrect(this.contact.name)) {
      throw new TelepathyError('NotCapable', `${this.targetId} would show a correction as a new message`);
    }
    const reportSuccess = (status: DeliveryStatus): void => {
      if (reports.includes('delivered')) chats.get(this.targetHandle)?.text.report({ status, token });
    };
    network.courier.send(this.contact.name, token, toWire(message), {
      delivered: () => reportSuccess(DeliveryStatus.Delivered),
      handedOver: () => reportSuccess(DeliveryStatus.Accepted),
      // The user may have closed the window by now, and still needs to know.
      failed: (failure) => chats.ensure(this.targetHandle).reportFailure(failure, token, message),
    });
  }

  private reportFailure(failure: Error, token: string | undefined, echo: DeliveryReport['echo']): void {
    const error =
      failure instanceof StanzaError ? new TelepathyError('Rejected', failure.message) : telepathyErrorOf(failure);
    const status = FINAL.includes(error.code) ? DeliveryStatus.PermanentlyFailed : DeliveryStatus.TemporarilyFailed;
    this.text.report({ status, token, error, echo });
  }

  private sendState(state: ChannelChatState): void {
    this.checkOnline();
    this.connection.network.courier.sendState(this.contact.name, WIRE_STATES.get(state));
  }

  private checkOnline(): void {
    if (!this.contact.online) throw new TelepathyError('Offline', `${this.targetId} is offline`);
  }
}
