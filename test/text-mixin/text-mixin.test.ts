import {
  BaseChannel,
  ChannelManager,
  HandleType,
  ChannelChatState,
  ChatStateMixin,
  DeliveryStatus,
  TelepathyError,
  TextMixin,
} from '../../src';
import {
  Channel,
  ChannelInterfaceChatState as ChatState,
  ChannelInterfaceMessages as Messages,
  ChannelTypeText as Text,
  Variant,
} from '../../src/spec';
import { CHATS, PlainConnection, withChats } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';

const { connect } = useServices();

class Scripted extends BaseChannel {
  readonly send = jest.fn();
  readonly sendState = jest.fn();
  readonly text = this.use(new TextMixin({ send: this.send, reports: ['failed'] }));
  readonly states = this.use(new ChatStateMixin({ send: this.sendState }));
}

const plain = { 'content-type': new Variant('s', 'text/plain'), content: new Variant('s', 'hi') };

async function open() {
  const session = await connect(withChats(Scripted));
  const remote = await session.ensure(channelRequest('bob'));
  await session.sync();
  session.wire.clear();
  const sender = session.handle('bob');
  const send = () => remote.call(Messages, 'SendMessage', [[{}, plain], 0]);
  return { session, remote, send, sender, wire: session.wire, channel: session.connection.chats.get(sender)! };
}

test('a report follows the token and MessageSent, however early it is made', async () => {
  const { session, send, wire, channel } = await open();
  const error = new TelepathyError('Offline', 'gone');
  channel.send.mockImplementation(({ token }) =>
    channel.text.report({ status: DeliveryStatus.PermanentlyFailed, token, error }),
  );
  const token = await send();
  await session.sync();
  expect(wire.names()).toEqual([
    'reply SendMessage',
    'MessageSent',
    'Sent',
    'MessageReceived',
    'Received',
    'SendError',
  ]);
  expect(wire.all('MessageReceived')).toMatchObject([
    [[{ 'delivery-token': { value: token }, 'delivery-error': { value: 1 } }]],
  ]);
});

test('a failed send is an error, and is not announced', async () => {
  const { session, send, wire, channel } = await open();
  channel.send.mockRejectedValue(new TelepathyError('NetworkError', 'down'));
  expect(await errorOf(send())).toBe('NetworkError');
  await session.sync();
  expect(wire.names()).toEqual(['error SendMessage']);
});

test.each([
  [[]],
  [[{}]],
  [[plain]],
  [[{}, plain, plain]],
  [[{ 'message-type': new Variant('u', 4) }, plain]],
  [[{ 'message-sender': new Variant('u', 1) }, plain]],
])('a malformed message never reaches the hook (%#)', async (parts) => {
  const { remote, channel } = await open();
  expect(await errorOf(remote.call(Messages, 'SendMessage', [parts, 0]))).toBe('InvalidArgument');
  expect(channel.send).not.toHaveBeenCalled();
});

test('acknowledgement is all or nothing', async () => {
  const { remote, wire, channel, sender } = await open();
  for (const text of ['one', 'two']) channel.text.receive({ sender, text });
  expect(await errorOf(remote.call(Text, 'AcknowledgePendingMessages', [[1, 99]]))).toBe('InvalidArgument');
  await remote.call(Text, 'AcknowledgePendingMessages', [[2, 2]]);
  expect(await remote.call(Text, 'ListPendingMessages', [true])).toEqual([
    [1, expect.any(Number), sender, 0, 0, 'one'],
  ]);
  expect(wire.all('PendingMessagesRemoved')).toEqual([[[2]], [[1]]]);
});

test('a message held behind a slow send survives Close', async () => {
  const { remote, send, channel, sender } = await open();
  const slow = gate();
  channel.send.mockImplementation(() => (channel.text.receive({ sender, text: 'held' }), slow.passed));
  const sending = send();
  await remote.call(Channel, 'Close', []);
  slow.open();
  await sending;
  expect(await remote.get(Messages, 'PendingMessages')).toMatchObject([[{}, { content: { value: 'held' } }]]);
});

test('nobody is Gone in a room', async () => {
  const session = await connect(
    class extends PlainConnection {
      readonly rooms = this.manage(new ChannelManager({ ...CHATS, target: HandleType.Room, channel: Scripted }));
    },
  );
  const { states } = session.connection.rooms.ensure(session.connection.roomHandles.ensure('lobby'));
  for (const state of [ChannelChatState.Active, ChannelChatState.Gone]) states.update(session.handle('bob'), state);
  await session.sync();
  expect(session.wire.all('ChatStateChanged').map(([, state]) => state)).toEqual([
    ChannelChatState.Active,
    ChannelChatState.Inactive,
  ]);
});

test('chat states go both ways, and only closing says Gone', async () => {
  const { remote, wire, channel, sender } = await open();
  const { Composing, Gone, Paused } = ChannelChatState;
  channel.states.update(sender, Paused);
  channel.states.update(sender, Paused);
  await remote.call(ChatState, 'SetChatState', [Composing]);
  expect(await errorOf(remote.call(ChatState, 'SetChatState', [Gone]))).toBe('InvalidArgument');
  await remote.call(Channel, 'Close', []);
  expect(wire.all('ChatStateChanged')).toEqual([
    [sender, Paused],
    [channel.connection.selfHandle, Composing],
  ]);
  expect(channel.sendState.mock.calls).toEqual([[Composing], [Gone]]);
});
