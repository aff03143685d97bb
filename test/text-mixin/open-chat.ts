import { BaseChannel, TextMixin, type TextOptions } from '../../src';
import { ChannelInterfaceMessages as Messages, ChannelTypeText as Text, Variant } from '../../src/spec';
import type { MessagePart } from '../../src/spec';
import { withChats } from '../support/chats';
import { channelRequest, type useServices } from '../support/service';

export const s = (value: string) => new Variant('s', value);

export function part(type: string, content: string | Uint8Array, more: MessagePart = {}): MessagePart {
  return { 'content-type': s(type), content: new Variant(typeof content === 'string' ? 's' : 'ay', content), ...more };
}

export const plain = (text = 'hi', more?: MessagePart) => part('text/plain', text, more);

/** Parts without their variants, and with bytes as arrays. */
export function valuesOf(parts: unknown) {
  const valueOf = ({ value }: Variant) => (value instanceof Uint8Array ? [...value] : value);
  return (parts as MessagePart[]).map((each) =>
    Object.fromEntries(Object.entries(each).map(([key, variant]) => [key, valueOf(variant)])),
  );
}

/** Both ends of a chat with bob. */
export async function openChat(
  { connect }: ReturnType<typeof useServices>,
  options: Partial<TextOptions> = {},
  closing?: () => Promise<void>,
) {
  const hook = jest.fn();
  class Chat extends BaseChannel {
    readonly text = this.use(new TextMixin({ send: hook, ...options }));
    override closing = closing;
  }
  const session = await connect(withChats(Chat));
  const remote = await session.ensure(channelRequest('bob'));
  await session.sync();
  session.wire.clear();
  const [channel] = session.connection.chats;
  return {
    session,
    wire: session.wire,
    remote,
    channel,
    hook,
    text: channel.text,
    sender: channel.targetHandle,
    send: (parts: MessagePart[] = [{}, plain()]) => remote.call(Messages, 'SendMessage', [parts, 0]),
    pending: async () => (await remote.get(Messages, 'PendingMessages')).map(valuesOf),
    acknowledge: (...ids: number[]) => remote.call(Text, 'AcknowledgePendingMessages', [ids]),
  };
}
