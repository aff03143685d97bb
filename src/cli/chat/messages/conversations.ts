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
  private readonly ownTyping = new OwnTyping();
  private readonly unacknowledged = new Set<Promise<void>>();
  private readonly ids = new Set<string>();
  /** A contact's identifier, or a room. */
  private current?: string | Room;
  private stopWatchingRoom?: () => void;
  /** Only the very first conversation may be picked by a peer, or lines would go to whoever wrote last. */
  private chosen = false;

  constructor(
    private readonly connection: Connection,
    private readonly screen: Screen,
  ) {
    this.outbox = new Outbox(screen);
    this.typists = new Typists(screen.terminal);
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
    this.screen.terminal.setPrompt(`${typeof target === 'object' ? `[${target.id}]` : (target ?? '')}> `);
    this.stopWatchingRoom?.();
    this.stopWatchingRoom = onAbort(this.room?.signal, () => this.switchTo(undefined));
  }

  /** Whether the user is writing a message. Typing alone opens no chat. */
  setTyping(isTyping: boolean): void {
    const { current } = this;
    const channel = typeof current === 'string' ? this.openChatWith(current) : current?.channel;
    this.ownTyping.edited(isTyping ? channel : undefined);
  }

  /** Sends to the current conversation. */
  async say(text: string, type: Type = Type.Normal): Promise<void> {
    const { current } = this;
    if (current === undefined) throw new Error('Not sent: choose where first, with /msg ID TEXT or /join ROOM.');
    try {
      const channel = typeof current === 'object' ? current.channel : await this.channelWith(current);
      await this.outbox.send(channel, text, type);
      // In a terminal the typed line stays on the screen.
      const { id } = channel.group.self ?? this.connection.self;
      if (!this.screen.terminal.interactive) this.screen.say(format(channel, id, { type, text }));
    } catch (error) {
      const id = typeof current === 'object' ? current.id : current;
      throw new Error(`Not sent to ${printable(id)}: ${messageOf(error)}`, { cause: error });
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

  private async channelWith(id: string): Promise<TextChannel> {
    return this.openChatWith(id) ?? this.connection.ensureTextChannel({ contact: id });
  }

  private openChatWith(id: string): TextChannel | undefined {
    const isIt = ({ targetHandleType, targetId }: Channel): boolean =>
      targetHandleType === HandleType.Contact && targetId === id;
    return this.connection.channels.filter((channel) => channel instanceof TextChannel).find(isIt);
  }

  private follow(channel: Channel): void {
    if (!(channel instanceof TextChannel) || !channel.isPrepared(TextChannel.messages)) return;
    if (channel.target) this.ids.add(channel.target.id);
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
