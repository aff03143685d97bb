import { endChannel, isOnBus, untilClosed } from '../../src';
import { Channel, ChannelInterfaceDestroyable, ChannelTypeText, Connection } from '../../src/spec';
import { Chat, withChats } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';

const { connect } = useServices();

class Stuck extends Chat {
  readonly goodbye = gate();
  override readonly closing = jest.fn(() => this.goodbye.passed);
}

async function open() {
  const session = await connect(withChats(Stuck));
  const remote = await session.ensure(channelRequest('bob'));
  await session.sync();
  session.wire.clear();
  const { chats } = session.connection;
  const bob = session.handle('bob');
  const destroy = () => remote.call(ChannelInterfaceDestroyable, 'Destroy', []);
  const unread = async (path: string) =>
    (await session.at(path).call(ChannelTypeText, 'ListPendingMessages', [false])).map((message) => message.at(-1));
  return { session, remote, chats, bob, channel: chats.get(bob)!, destroy, unread };
}

test('Destroy gives up on a stuck hook, and answers a Close that waited for it', async () => {
  const { remote, channel, destroy } = await open();
  await Promise.all([remote.call(Channel, 'Close', []), destroy()]);
  expect([channel.signal.aborted, channel.closing.mock.calls.length]).toEqual([true, 1]);
});

test('a message during Destroy opens a new channel, after the old one has closed', async () => {
  const { session, chats, bob, channel, destroy, unread } = await open();
  channel.text.receive({ sender: bob, text: 'discarded' });
  const destroyed = destroy();
  await session.sync();
  const next = chats.ensure(bob);
  next.text.receive({ sender: bob, text: 'kept' });
  await destroyed;
  expect(next).not.toBe(channel);
  expect(await unread(next.objectPath)).toEqual(['kept']);
  expect(session.wire.names('Closed', 'NewChannels')).toEqual(['Closed', 'NewChannels']);
});

test('a message given straight to a channel during Destroy is announced anew', async () => {
  const { session, bob, channel, destroy, unread } = await open();
  channel.text.receive({ sender: bob, text: 'discarded' });
  const destroyed = destroy();
  await session.sync();
  channel.text.receive({ sender: bob, text: 'kept' });
  channel.goodbye.open();
  await destroyed;
  expect(await unread(channel.objectPath)).toEqual(['kept']);
  expect(session.wire.names('Closed', 'NewChannels')).toEqual(['Closed', 'NewChannels']);
});

test('a Close that waits for its hook is answered at disconnection', async () => {
  const { session, remote } = await open();
  const closed = errorOf(remote.call(Channel, 'Close', []));
  await session.remote.call(Connection, 'Disconnect', []);
  expect(await closed).toBe('no error');
});

test.each([undefined, null, 17, Symbol('why'), Object.create(null)])(
  'a hook that rejects with %p refuses Close',
  async (thrown) => {
    const { remote, channel } = await open();
    const stderr = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
    channel.closing.mockRejectedValue(thrown);
    expect([await errorOf(remote.call(Channel, 'Close', [])), isOnBus(channel)]).toEqual(['Failed', true]);
    stderr.mockRestore();
  },
);

test('endChannel skips the hook, but keeps unread messages', async () => {
  const { remote, bob, channel, unread } = await open();
  const shown = untilClosed(channel);
  channel.text.receive({ sender: bob, text: 'bye' });
  endChannel(channel);
  expect([shown?.aborted, isOnBus(channel), await unread(channel.objectPath)]).toEqual([true, true, ['bye']]);
  await remote.call(ChannelTypeText, 'ListPendingMessages', [true]);
  endChannel(channel);
  expect([isOnBus(channel), channel.signal.aborted, channel.closing.mock.calls]).toEqual([false, true, []]);
});

test('endChannel answers a Close that waits for the hook', async () => {
  const { session, remote, channel } = await open();
  const closed = remote.call(Channel, 'Close', []);
  await session.sync();
  endChannel(channel);
  await closed;
  expect(channel.signal.aborted).toBe(true);
});

test('reopen names the initiator, and a bad one changes nothing', async () => {
  const { session, remote, channel } = await open();
  expect(() => channel.reopen(999)).toThrow('999 is not a valid handle');
  expect(await remote.get(Channel, 'Requested')).toBe(true);
  channel.reopen(session.handle('cat'));
  expect(await remote.getAll(Channel)).toMatchObject({ Requested: false, InitiatorID: 'cat' });
});
