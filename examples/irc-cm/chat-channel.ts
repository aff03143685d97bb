import {
  BaseChannel,
  ChannelTextMessageType as Type,
  DeliveryStatus,
  TelepathyError,
  TextMixin,
  type Handle,
  type OutgoingMessage,
  type SentMessage,
} from 'telepathy-ts';
import type { IrcConnection } from './irc-connection';
import { CTCP, type Said } from './wire/said';

/** A private chat, and the part of a room that is one. */
export class ChatChannel extends BaseChannel<IrcConnection> {
  private readonly text = this.use(
    new TextMixin({
      messageTypes: [Type.Normal, Type.Action, Type.Notice],
      reports: ['failed'],
      send: (message) => this.send(message),
    }),
  );

  receive(sender: Handle, { type, text, sent }: Said): void {
    this.text.receive({ sender, type, text, sent });
  }

  /** IRC says whom a message did not reach, and not which message it was. */
  undelivered(error: TelepathyError): void {
    const status = error.code === 'Offline' ? DeliveryStatus.TemporarilyFailed : DeliveryStatus.PermanentlyFailed;
    this.text.report({ status, error });
  }

  /** Each line of the text is a message of its own on IRC, and a long one is several. */
  private send({ type, text }: OutgoingMessage): SentMessage {
    const { server } = this.connection;
    const command = `${type === Type.Notice ? 'NOTICE' : 'PRIVMSG'} ${this.targetId} :`;
    const wrap = (piece: string): string => command + (type === Type.Action ? `${CTCP}ACTION ${piece}${CTCP}` : piece);
    // With its delimiter, text could pose as a CTCP command such as DCC.
    const lines = text
      .replaceAll(CTCP, '\ufffd')
      .split(/[\r\n]+/)
      .filter((line) => line.trim());
    if (lines.length === 0) throw new TelepathyError('InvalidArgument', 'IRC cannot send an empty message');
    server.send(...lines.flatMap((line) => server.fit(wrap(''), line)).map(wrap));
    return { text: lines.join('\n') };
  }
}
