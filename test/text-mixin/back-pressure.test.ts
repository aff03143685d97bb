import { BaseChannel, TextMixin } from '../../src';
import { ChannelInterfaceDestroyable, ChannelInterfaceMessages as Messages, ChannelTypeText } from '../../src/spec';
import { SHOWN_BYTES } from '../../src/text-mixin/pending-queue';
import { FULL_BYTES } from '../../src/text-mixin/unread-meter';
import { withChats } from '../support/chats';
import { channelRequest, useServices } from '../support/service';

const { connect } = useServices();
/** Three bytes each, so that the size of the text is what the queue assumes. */
const text = (bytes: number) => '€'.repeat(Math.floor(bytes / 3));

async function chat() {
  const pause = jest.fn();
  class Chat extends BaseChannel {
    readonly text = this.use(new TextMixin({ send: () => undefined, pause }));
  }
  const session = await connect(withChats(Chat));
  const remote = await session.ensure(channelRequest('ann'));
  const [channel] = session.connection.chats;
  const receive = (bytes: number) => channel.text.receive({ sender: channel.targetHandle, text: text(bytes) });
  const acknowledge = (...ids: number[]) => remote.call(ChannelTypeText, 'AcknowledgePendingMessages', [ids]);
  const pendingIds = async () =>
    (await remote.get(Messages, 'PendingMessages')).map(([each]) => each['pending-message-id'].value);
  return { pause, remote, receive, acknowledge, pendingIds };
}

test('the author is paused at the limit, not before, and resumed at half of it or when the channel goes', async () => {
  const { pause, remote, receive, acknowledge } = await chat();
  receive(FULL_BYTES - 1000);
  receive(1);
  expect(pause).not.toHaveBeenCalled();
  receive(1);
  await acknowledge(2, 3);
  expect(pause.mock.calls).toEqual([[true]]);
  await acknowledge(1);
  receive(FULL_BYTES);
  await remote.call(ChannelInterfaceDestroyable, 'Destroy', []);
  expect(pause.mock.calls).toEqual([[true], [false], [true], [false]]);
});

test('messages that would not fit in PendingMessages wait their turn, in order', async () => {
  const { receive, acknowledge, pendingIds } = await chat();
  for (const bytes of [SHOWN_BYTES * 0.9, SHOWN_BYTES * 0.5, 10]) receive(bytes);
  expect(await pendingIds()).toEqual([1]);
  await acknowledge(1);
  expect(await pendingIds()).toEqual([2, 3]);
  expect(() => receive(SHOWN_BYTES)).toThrow('too large for D-Bus');
});
