import { setTimeout as delay } from 'node:timers/promises';
import { HandleType } from '../../src';
import {
  ChannelType,
  ChannelTypeRoomList,
  Connection,
  ConnectionInterfaceRequests as Requests,
  ConnectionStatus,
} from '../../src/spec';
import { MANAGER_PREFIX } from '../../src/spec/well-known-names';
import { User } from '../examples/salut-like-cm/user';
import { Avahi, type Host, Lan } from '../lab';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../support/released';
import { channelRequest } from '../support/service';

/** The path of a real telepathy-salut. */
const { SALUT } = process.env;

let lan: Lan;
beforeEach(async () => (lan = await Lan.start()));
afterEach(() => lan.close());

async function startSalut(host: Host, name: string) {
  await Avahi.start(host);
  const { address } = await host.startBus();
  host.start([SALUT!], { env: { DBUS_SESSION_BUS_ADDRESS: address, SALUT_PERSIST: '1' } });
  await host.run(['gdbus', 'wait', '--address', address, `${MANAGER_PREFIX}salut`]);
  const user = await User.request(host, address, 'salut', {
    'published-name': name,
    'first-name': '',
    'last-name': '',
  });
  await user.connection.call(Connection, 'Connect', []);
  await user.wire.waitFor('StatusChanged', ([status]) => status === ConnectionStatus.Connected);
  user.id = `${name}@${name}`;
  return user;
}

/** Waits until the contact has been added to a room (0) or removed from one (1). */
async function moved(user: User, id: string, list: 0 | 1 = 0) {
  const { handle } = await user.contact(id);
  await user.wire.waitFor('MembersChanged', ([, ...lists]) => (lists[list] as number[]).includes(handle));
}

/** Asks for the list of rooms until there is one in it. */
async function listed(user: User) {
  const request = channelRequest(undefined, HandleType.None, ChannelType.RoomList);
  const [path] = await user.connection.call(Requests, 'CreateChannel', [request]);
  while (!user.wire.all('GotRooms').some(([rooms]) => (rooms as unknown[]).length > 0)) {
    await user.at(path).call(ChannelTypeRoomList, 'ListRooms', []);
    await delay(200);
  }
}

/** The first makes a room, and the rest enter it together. Everyone speaks, and the last leaves. */
async function meet(...users: User[]) {
  const [founder, ...rest] = users;
  const othersOf = (user: User) => users.filter((other) => other !== user);
  for (const user of users) for (const other of othersOf(user)) await user.sees(other.id);

  const rooms = [await founder.open('lounge', HandleType.Room)];
  await moved(founder, founder.id);
  // Salut makes a room of its own unless it has resolved the advertisement.
  await Promise.all(rest.map(listed));
  rooms.push(...(await Promise.all(rest.map((user) => user.open('lounge', HandleType.Room)))));
  for (const user of users) for (const other of othersOf(user)) await moved(user, other.id);

  for (const [index, user] of users.entries()) await user.send(rooms[index], `from ${user.id}`);
  for (const user of users) {
    for (const other of othersOf(user)) {
      await user.wire.waitFor('Received', (args) => args.at(-1) === `from ${other.id}`);
    }
    expect(user.wire.all('Received')).toHaveLength(users.length - 1);
  }

  const last = users.at(-1)!;
  await last.disconnect();
  for (const user of othersOf(last)) await moved(user, last.id, 1);
}

const online = async (name: string, command?: string[]) => User.online(await lan.addHost(name), name, {}, command);

describeWithRelease('a room with the released daemon', () => {
  let daemon: string[];
  beforeAll(async () => ({ daemon } = await buildRelease()), BUILD_TIMEOUT);

  test("today's daemons enter it, talk and leave", async () => {
    await meet(...(await Promise.all([online('old', daemon), online('ada'), online('bob')])));
  });

  (SALUT ? describe : describe.skip)('and a real Salut', () => {
    const salut = async () => startSalut(await lan.addHost('sal'), 'sal');

    test('that has made it', async () => {
      await meet(...(await Promise.all([salut(), online('old', daemon), online('ada'), online('bob')])));
    });

    test('that enters it', async () => {
      await meet(...(await Promise.all([online('ada'), salut(), online('old', daemon), online('bob')])));
    });
  });
});
