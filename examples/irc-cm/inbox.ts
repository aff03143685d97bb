import { ChannelTextMessageType as Type, Logger, type Handle } from 'telepathy-ts';
import type { ChatChannel } from './chat-channel';
import type { IrcConnection } from './irc-connection';
import type { Said } from './wire/said';

const log = new Logger('irc');

/** Each is a channel, and probably a window. */
export const MAX_UNASKED_CHATS = 1000;
/** With this much that no client has acknowledged, we stop reading until half of it has been. */
const MAX_UNREAD_BYTES = 64 * 1024 * 1024;

/** Finds the channel that each message belongs in. */
export class Inbox {
  private unreadBytes = 0;
  private isFull = false;

  constructor(private readonly irc: IrcConnection) {}

  heard(said: Said): void {
    const { irc } = this;
    const { rooms, server } = irc;
    const { target } = said;
    const sender = irc.people.meet(said.nick);
    if (server.isSelf(target)) {
      const chat = this.chatWith(sender);
      if (chat) chat.wireName = said.nick;
      return this.deliver(chat, sender, said);
    }
    const room = rooms.lookUp(target) ?? rooms.lookUp(server.features.roomIn(target));
    if (room) room.receive(sender || irc.people.server, said);
    // A bouncer passes on what the user's other clients send.
    else this.deliver(sender === irc.selfHandle ? this.chatWith(irc.people.meet(target)) : undefined, sender, said);
  }

  /** Tells the user something about the connection, in the server's name. */
  notify(text: string): void {
    const sender = this.irc.people.server;
    this.chatWith(sender)?.receive(sender, { type: Type.Notice, text, sent: undefined, isHistory: false });
  }

  unreadChanged(bytes: number): void {
    this.unreadBytes += bytes;
    const isFull = this.unreadBytes > (this.isFull ? MAX_UNREAD_BYTES / 2 : MAX_UNREAD_BYTES);
    if (isFull !== this.isFull) this.irc.server.pause((this.isFull = isFull));
  }

  private deliver(chat: ChatChannel | undefined, sender: Handle, said: Said): void {
    if (chat) chat.receive(sender, said);
    else log.debug(`to ${said.target}: ${sender === this.irc.selfHandle ? 'from another client' : said.text}`);
  }

  private chatWith(contact: Handle): ChatChannel | undefined {
    const { chats } = this.irc;
    if (!contact) return undefined;
    if (chats.get(contact) || [...chats].filter(({ requested }) => !requested).length < MAX_UNASKED_CHATS)
      return chats.ensure(contact);
    log.warning(`dropping a message from ${this.irc.people.nickOf(contact)}: ${MAX_UNASKED_CHATS} chats are open`);
    return undefined;
  }
}
