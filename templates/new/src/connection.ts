import { BaseConnection, ChannelManager, ChannelType, HandleType, nonEmpty, param } from 'telepathy-ts';
import type { ConnectResult } from 'telepathy-ts';
import { Chat } from './chat';

/** What a user fills in to make an account. */
export const parameters = { account: param.string({ required: true, filter: nonEmpty }) };

/** One account, while it is online. */
export class Connection extends BaseConnection<typeof parameters> {
  readonly chats = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: Chat }),
  );

  /** Log in to your network here. It may be async, and throws a TelepathyError to fail. */
  protected connect(): ConnectResult {
    return { selfId: this.parameters.account };
  }
}
