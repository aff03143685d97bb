import { TelepathyError } from '../../src';
import { Channel, ChannelInterfaceDestroyable, ChannelInterfaceMessages } from '../../src/spec';
import { Chat, withChats } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';

const { connect } = useServices();

class Polite extends Chat {
  override readonly closing = jest.fn<Promise<void> | void, []>();
}

async function open() {
  const session = await connect(withChats(Polite));
  const remote = await session.ensure(channelRequest('bob'));
  await session.sync();
  session.wire.clear();
  return { session, remote, wire: session.wire, channel: session.connection.chats.get(session.handle('bob'))! };
}

test('a slow close happens once, and a request meanwhile gets a new channel', async () => {
  const { session, remote, wire, channel } = await open();
  const goodbye = gate();
  channel.closing.mockReturnValue(goodbye.passed);
  const closes = [remote.call(Channel, 'Close', []), remote.call(Channel, 'Close', [])];
  const next = session.ensure(channelRequest('bob'));
  await session.sync();
  expect(wire.names()).toEqual([]);
  goodbye.open();
  await Promise.all([...closes, channel.close()]);
  expect((await next).objectPath).not.toBe(remote.objectPath);
  expect(wire.names('Closed', 'ChannelClosed')).toEqual(['Closed', 'ChannelClosed']);
  expect(channel.closing).toHaveBeenCalledTimes(1);
});

test('the hook can refuse Close, but not Destroy', async () => {
  const { remote, channel } = await open();
  channel.closing.mockRejectedValue(new TelepathyError('NotAvailable', 'not now'));
  expect([await errorOf(remote.call(Channel, 'Close', [])), channel.signal.aborted]).toEqual(['NotAvailable', false]);
  await remote.call(ChannelInterfaceDestroyable, 'Destroy', []);
  expect(channel.signal.aborted).toBe(true);
});

test('unread messages respawn the channel as an incoming one, until it is destroyed', async () => {
  const { remote, wire, channel } = await open();
  channel.text.receive({ sender: channel.targetHandle, text: 'wait' });
  await remote.call(Channel, 'Close', []);
  expect(wire.names('Closed', 'ChannelClosed', 'NewChannels')).toEqual(['Closed', 'ChannelClosed', 'NewChannels']);
  expect(await remote.getAll(Channel)).toMatchObject({ Requested: false, InitiatorID: 'bob' });
  expect(await remote.get(ChannelInterfaceMessages, 'PendingMessages')).toMatchObject([
    [{ rescued: { value: true } }, {}],
  ]);
  await remote.call(ChannelInterfaceDestroyable, 'Destroy', []);
  expect(await errorOf(remote.getAll(Channel))).toBe('UnknownObject');
});

test('a message that arrives during the goodbye is not lost', async () => {
  const { remote, channel } = await open();
  channel.closing.mockImplementation(() => channel.text.receive({ sender: channel.targetHandle, text: 'wait' }));
  await remote.call(Channel, 'Close', []);
  expect(await remote.get(ChannelInterfaceMessages, 'PendingMessages')).toHaveLength(1);
});
