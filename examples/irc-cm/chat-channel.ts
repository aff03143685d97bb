import {
  BaseChannel,
  ChannelTextMessageType as Type,
  DeliveryStatus,
  HandleType,
  Logger,
  SecurableMixin,
  TelepathyError,
  TextMixin,
  type Handle,
  type OutgoingMessage,
  type SentMessage,
} from 'telepathy-ts';
import type { IrcConnection } from './irc-connection';
import { readFormatting } from './wire/formatting';
import { CTCP, type Said } from './wire/said';

const log = new Logger('irc');

/** The failures that may not last. */
const TEMPORARY = ['Offline', 'Disconnected', 'ServiceBusy'];

/** A private chat, and the part of a room that is one. */
export class ChatChannel extends BaseChannel<IrcConnection> {
  private readonly text: TextMixin = this.use(
    new TextMixin({
      messageTypes: [Type.Normal, Type.Action, Type.Notice],
      reports: ['failed'],
      send: (message) => this.send(message),
      unreadChanged: (unread, before) => this.connection.inbox.unreadChanged(unread.bytes - before.bytes),
    }),
  );

  /** The spec asks about our connection, and takes a certificate that the user has accepted as verified. */
  readonly security = this.use(
    new SecurableMixin({ encrypted: this.connection.usesTls, verified: this.connection.usesTls }),
  );

  /** The target as the server knows it. It is kept, so that `Émile` in some room cannot divert a chat with `émile`. */
  wireName: string = this.connection.spellings.of(this.targetId);

  /** What the user has said from another client is kept like any message, since it may be what opens the channel. */
  receive(sender: Handle, { type, text: formatted, sent, isHistory }: Omit<Said, 'nick' | 'target'>): void {
    const { text, html } = readFormatting(formatted);
    this.text.receive({ sender, type, text, html, sent, scrollback: isHistory, silent: sender === this.selfHandle });
  }

  /** Throws if the server is known to refuse a message. */
  protected checkMaySend?(): void;

  /** Each line of the text is a message of its own on IRC, and a long one is several. */
  private async send(message: OutgoingMessage): Promise<SentMessage> {
    const { server } = this.connection;
    const { type, text } = message;
    this.checkMaySend?.();
    // With its delimiter, text could pose as a CTCP command such as DCC.
    const lines = text
      .replaceAll(CTCP, '\ufffd')
      .split(/[\r\n]+/)
      .filter((line) => line.trim());
    if (lines.length === 0) throw new TelepathyError('InvalidArgument', 'IRC cannot send an empty message');

    const command = type === Type.Notice ? 'NOTICE' : 'PRIVMSG';
    const target = this.wireName;
    const wrap = (piece: string): string => (type === Type.Action ? `${CTCP}ACTION ${piece}${CTCP}` : piece);
    const texts = lines.flatMap((line) => server.fit(`${command} ${target} :${wrap('')}`, line)).map(wrap);
    await server.outbox.post({ command, target, texts, failed: (error) => this.undelivered(message, error) });
    return { text: lines.join('\n') };
  }

  /** Polari shows a report as it does any message, so it needs a text, and in a room a sender. */
  private undelivered({ token, type, text }: OutgoingMessage, error: TelepathyError): void {
    const { connection } = this;
    const isRoom = this.targetHandleType === HandleType.Room;
    if (this.signal.aborted && isRoom) return log.warning(`a message to ${this.targetId} was lost: ${error.message}`);
    const channel = this.signal.aborted ? connection.chats.ensure(this.targetHandle) : this;
    channel.text.report({
      status: TEMPORARY.includes(error.code) ? DeliveryStatus.TemporarilyFailed : DeliveryStatus.PermanentlyFailed,
      token,
      error,
      echo: { type, text },
      text: `Not delivered: ${error.message}`,
      sender: isRoom && connection.standsInForIdle ? connection.people.server : undefined,
    });
  }
}
