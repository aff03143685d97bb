import { ChannelChatState as State, type TextChannel } from '../../../client';
import { ChannelInterfaceChatState } from '../../../spec/generated/channel-interface-chat-state';

/** Someone who presses no key for this long has paused. */
const PAUSE = 5000;

/** Tells the other side whether the user is typing. */
export class OwnTyping {
  /** Where there is an unsent message, and what was last said of it. */
  private told?: { readonly channel: TextChannel; readonly state: State };
  private timer?: NodeJS.Timeout;

  /** The user has changed a message that is meant for this chat. Without one, they are writing to nobody. */
  edited(channel: TextChannel | undefined): void {
    clearTimeout(this.timer);
    if (this.told && this.told.channel !== channel) this.tell(this.told.channel, State.Active);
    if (!channel?.hasInterface(ChannelInterfaceChatState)) return;
    if (this.told?.state !== State.Composing) this.tell(channel, State.Composing);
    this.timer = setTimeout(() => this.tell(channel, State.Paused), PAUSE).unref();
  }

  private tell(channel: TextChannel, state: State): void {
    this.told = state === State.Active ? undefined : { channel, state };
    // A hint that cannot be sent is not worth an interruption: the message will fail in its turn.
    channel.setChatState(state).catch(() => undefined);
  }
}
