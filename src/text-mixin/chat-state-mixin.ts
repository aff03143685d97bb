import {
  ChannelMixin,
  hook,
  Logger,
  messageOf,
  TelepathyError,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import { ChannelChatState, ChannelInterfaceChatState } from '../spec/generated/channel-interface-chat-state';
import { HandleType } from '../spec/generated/connection';

const log = new Logger('telepathy');

export interface ChatStateOptions {
  /**
   * Tells the other side the user's state. Throw a TelepathyError if that fails. It is called with Gone when a
   * one-to-one chat closes, if the user has sent a state on it.
   */
  send(state: ChannelChatState): Awaitable<void>;
}

/**
 * Typing notifications.
 *
 * @sealed
 */
export class ChatStateMixin extends ChannelMixin {
  /** Inactive, which clients assume, is left out. */
  private readonly states = new Map<Handle, ChannelChatState>();
  private used = false;

  private readonly dbus: Implementation<typeof ChannelInterfaceChatState> = this.implement(ChannelInterfaceChatState, {
    ChatStates: () => this.states,
    SetChatState: async (state) => {
      if (state === ChannelChatState.Gone || !(state in ChannelChatState)) {
        throw new TelepathyError('InvalidArgument', `${state} is not a chat state that a client can set`);
      }
      await this.options.send(state);
      this.used = true;
      this.update(this.channel.selfHandle, state);
    },
  });

  constructor(private readonly options: ChatStateOptions) {
    super();
  }

  /** Records a contact's state, and signals it if it changed. The spec has no Gone in rooms: it becomes Inactive. */
  update(contact: Handle, state: ChannelChatState): void {
    this.channel.connection.contactHandles.check([contact]);
    if (state === ChannelChatState.Gone && this.channel.targetHandleType === HandleType.Room) {
      state = ChannelChatState.Inactive;
    }
    if (state === (this.states.get(contact) ?? ChannelChatState.Inactive)) return;
    if (state === ChannelChatState.Inactive) this.states.delete(contact);
    else this.states.set(contact, state);
    this.dbus.emit('ChatStateChanged', contact, state);
  }

  /** @internal */
  override [hook.closing](): void {
    this.states.delete(this.channel.selfHandle);
    if (this.used && this.channel.targetHandleType === HandleType.Contact) void this.sendGone();
    this.used = false;
  }

  /** Nobody waits for it: a contact who cannot be reached must not keep the channel open. */
  private async sendGone(): Promise<void> {
    try {
      await this.options.send(ChannelChatState.Gone);
    } catch (error) {
      log.debug(`could not tell ${this.channel.targetId} that we have gone: ${messageOf(error)}`);
    }
  }
}
