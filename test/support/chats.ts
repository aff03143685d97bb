import { BaseChannel, BaseConnection, ChannelManager, ChannelType, HandleType, TextMixin } from '../../src';
import type { ChannelInit } from '../../src';
import type { accountOnly } from './service';

export const CHATS = { type: ChannelType.Text, target: HandleType.Contact };

export class Chat extends BaseChannel {
  readonly text: TextMixin = this.use(new TextMixin({ send: () => undefined }));
}

export class PlainConnection extends BaseConnection<typeof accountOnly> {
  protected connect() {
    return { selfId: this.parameters.account };
  }
}

/** A connection class whose chats are of this class. */
export function withChats<C extends BaseChannel>(channel: new (init: ChannelInit) => C) {
  return class extends PlainConnection {
    readonly chats = this.manage(new ChannelManager({ ...CHATS, channel }));
  };
}
