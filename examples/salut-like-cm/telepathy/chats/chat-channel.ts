import {
  BaseChannel,
  ChannelChatState,
  ChannelTextMessageType,
  ChatStateMixin,
  DeliveryStatus,
  SecurableMixin,
  TelepathyError,
  TextMixin,
  type ChannelInit,
  type DeliveryReport,
  type ErrorCode,
  type OutgoingMessage,
} from 'telepathy-ts';
import type { Fingerprint } from '../../keys/fingerprint';
import type { LinkLocalConnection } from '../../link-local-connection';
import type { ChatState, ReceivedChat } from '../../xmpp/chat-message';
import type { Standing } from '../../xmpp/security';
import { StanzaError } from '../../xmpp/stanza-error';
import { telepathyErrorOf, withTelepathyErrors } from '../telepathy-error-of';
import { KeyNotices } from './key-notices';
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
      pause: (full) => this.connection.network.unread.setFull(this.contact.name, (this.full = full)),
      unreadChanged: ({ bytes }) => this.account.update(bytes),
    }),
  );
  private readonly states = this.use(new ChatStateMixin({ send: (state) => this.sendState(state) }));
  private readonly security = this.connection.network.security;
  private readonly securable = this.use(new SecurableMixin(claimOf(this.security.standingOf(this.contact.name))));
  private readonly notices = new KeyNotices(this.contact.name, this.security, (text) => this.tell(text));
  private full = false;

  constructor(init: ChannelInit) {
    super(init);
    // In any other, a notice comes with whatever has opened it.
    if (this.requested) this.reviewKey();
  }

  /** Follows the key that the contact announces. Announcements cannot fill a chat that nobody reads with notices. */
  reviewKey(): void {
    const { name } = this.contact;
    if (!this.security.isAnnounced(name)) return;
    const { key } = this.security.standingOf(name);
    if (this.security.accepts(name, key)) this.claimNoMoreThan(key);
    if (!this.full) this.notices.review(key);
  }

  /** Shows a notice of our own. It is from the user's handle, as nothing that the contact sends can be. */
  tell(text: string): void {
    this.text.receive({ sender: this.selfHandle, type: ChannelTextMessageType.Notice, text });
  }

  /**
   * Returns false if the channel has ended, and so has kept nothing.
   * @param key - What the stream that carried it has proved.
   */
  receive({ id: token, message, state, bounce }: ReceivedChat, key?: Fingerprint, supersedes?: string): boolean {
    this.prepareFor(key);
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
    const promised = this.checkReachable();
    if (text === '') throw new TelepathyError('InvalidArgument', 'an empty message would not be shown');
    if (supersedes && !network.courier.mayCorrect(this.contact.name)) {
      throw new TelepathyError('NotCapable', `${this.targetId} would show a correction as a new message`);
    }
    const reportSuccess = (status: DeliveryStatus): void => {
      if (reports.includes('delivered')) chats.get(this.targetHandle)?.text.report({ status, token });
    };
    network.courier.send(this.contact.name, token, toWire(message), {
      check: ({ key }) => checkKept(promised, this.security.standingWith(this.contact.name, key)),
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
    this.checkReachable();
    this.connection.network.courier.sendState(this.contact.name, WIRE_STATES.get(state));
  }

  /** Gives the protection that what is sent now will have. */
  private checkReachable(): Standing {
    const { name, online } = this.contact;
    if (!online) throw new TelepathyError('Offline', `${this.targetId} is offline`);
    const key = withTelepathyErrors(() => this.security.keyFor(name));
    const standing = this.security.standingWith(name, key);
    try {
      this.securable.check(claimOf(standing));
    } finally {
      this.prepareFor(key);
    }
    return standing;
  }

  /** Comes before anything that passes under `key`, or in the clear. */
  private prepareFor(key: Fingerprint | undefined): void {
    this.claimNoMoreThan(key);
    this.notices.follow(key);
  }

  /** Clients cannot be told that a claim has changed, so they are given a new channel, with what was unread. */
  private claimNoMoreThan(key: Fingerprint | undefined): void {
    this.securable.reopenWith(claimOf(this.security.standingWith(this.contact.name, key)));
  }
}

function claimOf({ encrypted, verified }: Standing): Standing {
  return { encrypted, verified };
}

/** A message that waits keeps the protection that it was sent under, or does not go. */
function checkKept(promised: Standing, actual: Standing): void {
  if (promised.encrypted && !actual.encrypted) {
    throw new TelepathyError('EncryptionNotAvailable', 'the key disappeared before the message was confirmed');
  }
  if (promised.verified && !actual.verified) {
    throw new TelepathyError('Cert.FingerprintMismatch', 'the key changed before the message was confirmed');
  }
}
