import {
  ChannelTextMessageType as Type,
  HandleType,
  TextChannel,
  type Channel,
  type Connection,
  type ReceivedMessage,
} from '../../../client';
import { onAbort } from '../../../lifetime/lifetime';
import { messageOf } from '../../../log/logger';
import { printable } from '../../../log/printable';
import type { ContactKeys } from '../keys/contact-keys';
import { describeExposure } from '../keys/encryption';
import { Protection } from '../keys/protection';
import { Outbox } from './outbox';
import { OwnTyping } from './own-typing';
import { Typists } from './typists';
import type { Room } from '../rooms/room';
import type { Screen } from '../terminal/screen';
import type { Printed } from '../terminal/terminal';

/** The chats: prints what comes in, sends what is typed, and knows where plain lines go. */
export class Conversations {
  private readonly outbox: Outbox;
  private readonly typists: Typists;
  private readonly protection: Protection;
  private readonly ownTyping = new OwnTyping();
  private readonly unacknowledged = new Set<Promise<void>>();
  private readonly ids = new Set<string>();
  /** Those to whom the user has written, or who have written to the user. */
  private readonly spokenWith = new Set<string>();
  /** A contact's identifier, or a room. */
  private current?: string | Room;
  private stopWatchingRoom?: () => void;
  /** Only the very first conversation may be picked by a peer, or lines would go to whoever wrote last. */
  private chosen = false;

  constructor(
    private readonly connection: Connection,
    private readonly screen: Screen,
    keys: ContactKeys,
  ) {
    this.outbox = new Outbox(screen);
    this.typists = new Typists(screen.terminal);
    this.protection = new Protection(keys, screen, (id) => id === this.current && this.showPrompt());
    for (const channel of connection.channels) this.follow(channel);
    connection.on('channel', (channel) => this.follow(channel));
  }

  /** The identifiers of those with whom there has been a chat. */
  get partners(): ReadonlySet<string> {
    return this.ids;
  }

  /** The current conversation, if that is with one person. */
  get partner(): string | undefined {
    return typeof this.current === 'string' ? this.current : undefined;
  }

  /** The current conversation, if that is a room. */
  get room(): Room | undefined {
    return typeof this.current === 'object' ? this.current : undefined;
  }

  /** Plain lines go to this contact from now on, or to this room while the user is in it, or nowhere. */
  switchTo(target: string | Room | undefined): void {
    this.chosen = true;
    this.current = target;
    this.showPrompt();
    this.stopWatchingRoom?.();
    this.stopWatchingRoom = onAbort(this.room?.signal, () => this.switchTo(undefined));
  }

  /** Opens the chat with a contact, who is told nothing of it, and shows what waits there. */
  async open(id: string): Promise<void> {
    try {
      await this.caughtUp(await this.channelWith(id));
    } catch (error) {
      throw new Error(`Cannot open a chat with ${printable(id)}: ${messageOf(error)}`, { cause: error });
    }
  }

  /** Whether the user is writing a message. Nobody is told so before a first message has passed. */
  setTyping(isTyping: boolean): void {
    const { current } = this;
    const partner = typeof current === 'string' && this.spokenWith.has(current) ? current : undefined;
    const channel = partner === undefined ? this.room?.channel : this.openChatWith(partner);
    this.ownTyping.edited(isTyping ? channel : undefined);
  }

  /** Sends to the current conversation. */
  async say(text: string, type: Type = Type.Normal): Promise<void> {
    const { current } = this;
    if (current === undefined) throw new Error('Not sent: choose where first, with /msg ID TEXT or /join ROOM.');
    try {
      const channel = typeof current === 'object' ? current.channel : await this.channelWith(current);
      await this.outbox.send(channel, text, type);
      if (channel.target) this.spokenWith.add(channel.targetId);
      // In a terminal the typed line stays on the screen.
      const { id } = channel.group.self ?? this.connection.self;
      if (!this.screen.terminal.interactive) this.screen.say(format(channel, id, { type, text }));
    } catch (error) {
      const id = typeof current === 'object' ? current.id : current;
      const advice = this.protection.adviceOn(id, error);
      throw new Error(`Not sent to ${printable(id)}: ${messageOf(error)}${advice}`, { cause: error });
    }
  }

  /** Resolves once messages in flight have landed, and all that has arrived is printed and acknowledged. */
  async finished(): Promise<void> {
    this.setTyping(false);
    await this.outbox.emptied();
    this.outbox.hideReceipt();
    await this.caughtUp(...this.connection.channels.filter((channel) => channel instanceof TextChannel));
  }

  /** Stops waiting for receipts, and says which messages have had none. */
  abandon(): void {
    this.outbox.abandon();
  }

  /** Resolves once all that has arrived in these chats is printed and acknowledged. */
  async caughtUp(...chats: TextChannel[]): Promise<void> {
    await Promise.allSettled(chats.map((channel) => channel.caughtUp()));
    await Promise.all(this.unacknowledged);
  }

  /** The mark comes first, where no name can push it out of sight. */
  private showPrompt(): void {
    const { current = '' } = this;
    const [name, mark] =
      typeof current === 'object'
        ? [`[${current.id}]`, describeExposure(current.channel)]
        : [current, this.protection.markOf(current)];
    this.screen.terminal.setPrompt(`${mark ? `(${mark}) ` : ''}${name}> `);
  }

  private async channelWith(id: string): Promise<TextChannel> {
    const open = this.openChatWith(id);
    // A receipt that came between the two channels would be lost.
    if (open && this.protection.isOutdated(open) && !this.outbox.hasInFlight(id)) {
      await this.caughtUp(open);
      await open.close();
    }
    return this.openChatWith(id) ?? this.connection.ensureTextChannel({ contact: id });
  }

  private openChatWith(id: string): TextChannel | undefined {
    const isIt = ({ targetHandleType, targetId }: Channel): boolean =>
      targetHandleType === HandleType.Contact && targetId === id;
    return this.connection.channels.filter((channel) => channel instanceof TextChannel).find(isIt);
  }

  private follow(channel: Channel): void {
    if (!(channel instanceof TextChannel) || !channel.isPrepared(TextChannel.messages)) return;
    if (channel.target) {
      this.ids.add(channel.target.id);
      this.protection.follow(channel);
    }
    this.typists.follow(channel);
    channel.on('sent', (message) => this.outbox.sent(channel, message));
    channel.receive((message) => {
      const done = new Promise<boolean>((resolve) => this.show(channel, message, resolve)).then(async (shown) => {
        if (shown) await this.acknowledge(channel, message);
        this.unacknowledged.delete(done);
      });
      this.unacknowledged.add(done);
    });
  }

  private show(channel: TextChannel, message: ReceivedMessage, done: Printed): void {
    const { report, sender } = message;
    if (report) return this.outbox.settle(channel, report, done);
    this.outbox.hideReceipt();
    if (this.protection.isKeyNotice(channel, message))
      return this.protection.showKeyNotice(channel, message.text, done);
    if (channel.target) this.spokenWith.add(channel.targetId);
    if (!this.chosen && channel.target) this.switchTo(channel.target.id);
    this.screen.say(format(channel, sender?.id ?? channel.targetId, message), done);
  }

  private async acknowledge(channel: TextChannel, message: ReceivedMessage): Promise<void> {
    try {
      await channel.acknowledge(message);
    } catch (error) {
      if (!channel.invalidated) this.screen.note(`Cannot mark a message as read: ${messageOf(error)}`);
    }
  }
}

function format(
  channel: Channel,
  id: string,
  { type, text, supersedes }: Pick<ReceivedMessage, 'type' | 'text' | 'supersedes'>,
): string {
  const room = channel.targetHandleType === HandleType.Room ? `[${printable(channel.targetId)}] ` : '';
  const marks = room + (supersedes ? '(corrected) ' : '');
  const name = printable(id);
  if (type === Type.Action) return `${marks}* ${name} ${text}`;
  return type === Type.Normal ? `${marks}<${name}> ${text}` : `${marks}-${name}- ${text}`;
}
