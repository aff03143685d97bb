import { ChannelManager, ChannelMixin, ChannelType, HandleType, TelepathyError, type ChannelRequest } from '../../src';
import {
  Channel,
  ChannelInterfaceRoom,
  Connection,
  ConnectionInterfaceRequests as Requests,
  Variant,
} from '../../src/spec';
import { Chat, CHATS, PlainConnection, withChats } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';

const { connect } = useServices();
const bob = channelRequest('bob');

test('concurrent Ensures share one channel, and are answered before it is announced', async () => {
  const bothArrived = gate();
  class Slow extends Chat {
    protected override opening() {
      return bothArrived.passed;
    }
  }
  const session = await connect(withChats(Slow));
  const ensure = () => session.remote.call(Requests, 'EnsureChannel', [bob]);
  const replies = Promise.all([ensure(), ensure()]);
  await session.sync();
  bothArrived.open();
  const [first, second] = await replies;
  await session.sync();
  expect([first[0], second[0], second[1]]).toEqual([true, false, first[1]]);
  expect(first[2][`${Channel.name}.TargetHandle`]?.value).toBe(session.handle('bob'));
  expect(session.wire.names()).toEqual(['reply EnsureChannel', 'reply EnsureChannel', 'NewChannels', 'NewChannel']);
  expect(await errorOf(session.remote.call(Requests, 'CreateChannel', [bob]))).toBe('NotAvailable');
});

test.each([
  ['InvalidArgument', {}],
  ['InvalidArgument', channelRequest(undefined)],
  ['InvalidArgument', { ...bob, [`${Channel.name}.TargetHandle`]: new Variant('u', 1) }],
  ['InvalidArgument', { ...bob, [`${Channel.name}.TargetID`]: new Variant('u', 1) }],
  ['InvalidHandle', channelRequest('')],
  ['InvalidHandle', { ...channelRequest(undefined), [`${Channel.name}.TargetHandle`]: new Variant('u', 99) }],
  ['NotImplemented', { ...bob, 'com.example.Colour': new Variant('s', 'red') }],
  ['NotImplemented', channelRequest('lobby', HandleType.Room)],
  ['NotImplemented', channelRequest('bob', HandleType.Contact, 'com.example.Game')],
])('a bad request gets %s (%#)', async (error, request) => {
  const session = await connect(withChats(Chat));
  expect(await errorOf(session.ensure(request))).toBe(error);
  expect([...session.connection.chats]).toEqual([]);
});

test('a manager may queue a request, fail it or pass it on', async () => {
  const queue = gate();
  class Picky extends ChannelManager<Chat> {
    protected override request(request: ChannelRequest) {
      const id = this.connection.contactHandles.inspect(request.targetHandle);
      if (id === 'eve') throw new TelepathyError('Offline', 'she is away');
      return id === 'bob' ? queue.passed.then(() => this.create(request)) : undefined;
    }
  }
  const session = await connect(
    class extends PlainConnection {
      readonly managers = [Picky, ChannelManager].map((Class) => this.manage(new Class({ ...CHATS, channel: Chat })));
    },
  );
  const queued = session.ensure(bob);
  expect(await errorOf(session.ensure(channelRequest('eve')))).toBe('Offline');
  await session.ensure(channelRequest('amy'));
  queue.open();
  await queued;
  expect(session.connection.managers.map((each) => [...each].map(({ targetId }) => targetId))).toEqual([
    ['bob'],
    ['amy'],
  ]);
});

test('a manager looks a channel up by its identifier, and makes no handle for a stranger', async () => {
  const session = await connect(withChats(Chat));
  const { chats, contactHandles } = session.connection;
  const channel = await session.ensure(bob);
  expect(chats.lookUp('bob')?.objectPath).toBe(channel.objectPath);
  expect([chats.lookUp('eve'), chats.lookUp(''), contactHandles.lookUp('eve')]).toEqual(Array(3).fill(undefined));
  await channel.call(Channel, 'Close', []);
  expect(chats.lookUp('bob')).toBeUndefined();
});

test('an Ensure is not failed by the Close that follows it', async () => {
  const session = await connect(withChats(Chat));
  const channel = await session.ensure(bob);
  const [again] = await Promise.all([session.ensure(bob), channel.call(Channel, 'Close', [])]);
  expect(again.objectPath).toBe(channel.objectPath);
});

test('a request is answered even if an immutable property throws', async () => {
  const broken = () => {
    throw new TelepathyError('Confused', 'no idea');
  };
  class Broken extends ChannelMixin {
    readonly room = this.implement(
      ChannelInterfaceRoom,
      { RoomName: broken, Server: broken, Creator: broken, CreatorHandle: broken, CreationTimestamp: broken },
      ['RoomName'],
    );
  }
  const session = await connect(
    withChats(
      class extends Chat {
        readonly broken = this.use(new Broken());
      },
    ),
  );
  expect(await errorOf(session.ensure(bob))).toBe('Confused');
  expect([...session.connection.chats]).toEqual([]);
});

test('the deprecated members reach the same handles and channels', async () => {
  const { remote, wire } = await connect(withChats(Chat));
  const [handle = 0] = await remote.call(Connection, 'RequestHandles', [HandleType.Contact, ['bob']]);
  expect(await remote.call(Connection, 'InspectHandles', [HandleType.Contact, [handle]])).toEqual(['bob']);
  expect(await errorOf(remote.call(Connection, 'HoldHandles', [HandleType.Contact, [99]]))).toBe('InvalidHandle');
  const path = await remote.call(Connection, 'RequestChannel', [ChannelType.Text, HandleType.Contact, handle, false]);
  const info = [path, ChannelType.Text, HandleType.Contact, handle];
  expect(await remote.call(Connection, 'ListChannels', [])).toEqual([info]);
  expect(wire.all('NewChannel')).toEqual([[...info, false]]);
});
