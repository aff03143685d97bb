import {
  ChannelMixin,
  checkField,
  hook,
  Logger,
  messageOf,
  shape,
  TelepathyError,
  type Awaitable,
  type CloseCause,
  type Handle,
  type Implementation,
} from '../core';
import { ChannelChatState, ChannelInterfaceChatState } from '../spec/generated/channel-interface-chat-state';
import { HandleType } from '../spec/generated/connection';

const log = new Logger('telepathy');
const OPTIONS = shape.object({ send: shape.optional(shape.callback) });
const STATE = shape.oneOf(ChannelChatState);

export interface ChatStateOptions {
  /**
   * Tells the other side the user's state. Throw a TelepathyError if that fails. It is called with Gone when a
   * one-to-one chat closes on this side, if the user has sent a state on it.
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
  /** Calls are numbered, so that a slow one does not undo one that came after it. */
  #lastCall = 0;
  #lastApplied = 0;

  private readonly dbus: Implementation<typeof ChannelInterfaceChatState> = this.implement(ChannelInterfaceChatState, {
    ChatStates: () => this.states,
    SetChatState: async (state) => {
      if (state === ChannelChatState.Gone || !(state in ChannelChatState)) {
        throw new TelepathyError('InvalidArgument', `${state} is not a chat state that a client can set`);
      }
      const number = ++this.#lastCall;
      await this.options.send(state);
      if (number < this.#lastApplied) return;
      this.#lastApplied = number;
      this.used = true;
      this.update(this.channel.selfHandle, state);
    },
  });

  constructor(private readonly options: ChatStateOptions) {
    super();
    checkField('options', options, OPTIONS);
  }

  /** Records a contact's state, and signals it if it changed. The spec has no Gone in rooms: it becomes Inactive. */
  update(contact: Handle, state: ChannelChatState): void {
    checkField('contact', contact, shape.handleIn(this.channel.connection.contactHandles));
    checkField('state', state, STATE);
    if (state === ChannelChatState.Gone && this.channel.targetHandleType === HandleType.Room) {
      state = ChannelChatState.Inactive;
    }
    if (state === (this.states.get(contact) ?? ChannelChatState.Inactive)) return;
    if (state === ChannelChatState.Inactive) this.states.delete(contact);
    else this.states.set(contact, state);
    this.dbus.emit('ChatStateChanged', contact, state);
  }

  /** @internal */
  override [hook.closing](cause: CloseCause): void {
    this.states.delete(this.channel.selfHandle);
    if (this.used && cause !== 'remote' && this.channel.targetHandleType === HandleType.Contact) void this.sendGone();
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
