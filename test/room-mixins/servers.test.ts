import { ChannelManager, ChannelType, HandleType, requestable, RoomMixin } from '../../src';
import type { ChannelInit, Requestable } from '../../src';
import { wrapProperties } from '../../src/bus/variants';
import { Channel, ChannelInterfaceRoom as Room, ConnectionInterfaceRequests as Requests } from '../../src/spec';
import { Chat, PlainConnection } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';

const services = useServices();

async function connect(allow: Requestable[], joined?: Promise<void>) {
  class Lobby extends Chat {
    constructor(init: ChannelInit, server?: string) {
      super(init);
      this.use(new RoomMixin({ server }));
    }
    protected override opening() {
      return joined;
    }
  }
  const session = await services.connect(
    class extends PlainConnection {
      readonly rooms = this.manage(
        new ChannelManager({ type: ChannelType.Text, target: HandleType.Room, channel: Lobby, allow }),
      );
    },
  );
  const { rooms, roomHandles } = session.connection;
  const on = (Server?: string, id?: string) => ({
    ...channelRequest(id, id ? HandleType.Room : HandleType.None),
    ...wrapProperties(Room, { RoomName: 'lobby', Server }, { qualified: true }),
  });
  return {
    session,
    rooms,
    ensure: async (server?: string, id?: string) => (await session.ensure(on(server, id))).objectPath,
    create: async (server: string) => (await session.remote.call(Requests, 'CreateChannel', [on(server)]))[0],
    add: (server: string) => rooms.add({ target: roomHandles.ensure('lobby') }, (init) => new Lobby(init, server)),
  };
}

const BY_NAME = [RoomMixin.requestable(), requestable(Room, 'Server')];
const WITH_SERVER = [RoomMixin.requestable({ identify: (name, server) => `${name}@${server || 'one'}` })];

describe.each([
  ['are names', BY_NAME],
  ['include the server', WITH_SERVER],
])('where identifiers %s', (_, allow) => {
  test('each server has its own channel', async () => {
    const { session, ensure, create } = await connect(allow);
    const [one, two] = [await ensure('one'), await create('two')];
    expect([await ensure('one'), await ensure('two'), await ensure()]).toEqual([one, two, one]);
    expect(await session.at(two).getAll(Room)).toMatchObject({ RoomName: 'lobby', Server: 'two' });
    expect(await errorOf(create('two'))).toBe('NotAvailable');
    await session.at(one).call(Channel, 'Close', []);
    expect(await ensure('two')).toBe(two);
    expect([one, two]).not.toContain(await create('one'));
  });

  test('requests that wait for a slow opening share only the channel of their own server', async () => {
    const joined = gate();
    const { session, rooms, ensure } = await connect(allow, joined.passed);
    const paths = Promise.all(['one', 'two', 'two', 'one'].map((server) => ensure(server)));
    await session.sync();
    expect([...rooms]).toHaveLength(2);
    joined.open();
    const [one, two] = [...rooms].map(({ objectPath }) => objectPath);
    expect(await paths).toEqual([one, two, two, one]);
  });
});

test('the other side can open one namesake on each server, and a request finds it', async () => {
  const { rooms, add, ensure } = await connect(BY_NAME);
  const [one, two] = [add('one'), add('two')];
  expect(() => add('two')).toThrow('there is already a channel');
  expect([...rooms]).toEqual([one, two]);
  expect(await ensure('two')).toBe(two.objectPath);
});

test('a name and server lead to the same room as its identifier, and must not contradict it', async () => {
  const { session, ensure } = await connect(WITH_SERVER);
  const { objectPath } = await session.ensure(channelRequest('lobby@two', HandleType.Room));
  expect([await ensure('two'), await ensure('two', 'lobby@two')]).toEqual([objectPath, objectPath]);
  expect(await errorOf(ensure('one', 'lobby@two'))).toBe('InvalidArgument');
});
