import { once } from 'node:events';
import { groupsFor } from '../../../../examples/salut-like-cm/rooms/group';
import { HandleType } from '../../../../src';
import type { RemoteObject } from '../../../../src/bus/remote-object';
import { wrapProperties } from '../../../../src/bus/variants';
import {
  Channel,
  ChannelInterfaceConference as Conference,
  ChannelInterfaceGroup as Group,
  ChannelInterfaceRoomConfig as RoomConfig,
  ChannelInterfaceSubject as Subject,
  ChannelType,
  ChannelTypeRoomList,
  ConnectionInterfaceRequests as Requests,
  Variant,
  type RoomInfo,
  type VariantMap,
} from '../../../../src/spec';
import { describeWithPeers, Lan } from '../../../lab';
import { channelRequest } from '../../../support/service';
import { plain, User } from '../user';

/** Waits until the contact has been added to a room (0) or removed from one (1). */
async function moved(user: User, id: string, list: 0 | 1 = 0) {
  const { handle } = await user.contact(id);
  await user.wire.waitFor('MembersChangedDetailed', (lists) => (lists[list] as number[]).includes(handle));
}

/** The room channels that the user has been offered so far. */
const offers = (user: User) =>
  user.wire
    .all('NewChannels')
    .flatMap(([channels]) => channels as [string, VariantMap][])
    .filter(([, properties]) => plain(properties).TargetHandleType === HandleType.Room);

const changed = (user: User, name: string, value: unknown) =>
  user.wire.waitFor('PropertiesChanged', ([, values]) => plain(values as VariantMap)[name] === value);

const invite = async (user: User, room: RemoteObject, id: string) =>
  room.call(Group, 'AddMembers', [[(await user.contact(id)).handle], '']);

describeWithPeers([], 'rooms in salut-like-cm', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test("the configuration that Sugar asks for is granted to a room's founder, and lasts until someone joins", async () => {
    const [one, two] = [await lan.addHost('one'), await lan.addHost('two')];
    const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
    const enter = async (user: User) => {
      const [, path] = await user.connection.call(Requests, 'EnsureChannel', [
        channelRequest('story', HandleType.Room),
      ]);
      await moved(user, user.id);
      return user.at(path);
    };
    const wanted = wrapProperties(RoomConfig, {
      Anonymous: false,
      InviteOnly: false,
      Persistent: false,
      Private: true,
    });

    const hers = await enter(ada);
    await hers.call(RoomConfig, 'UpdateConfiguration', [wanted]);
    expect(await hers.get(RoomConfig, 'Private')).toBe(true);
    await enter(bob);
    await changed(ada, 'Private', false);
    await expect(hers.call(RoomConfig, 'UpdateConfiguration', [wanted])).rejects.toMatchObject({
      code: 'PermissionDenied',
    });
  });

  test('a chat becomes a room, over two links with no default route', async () => {
    const add = (name: string) => lan.addHost(name, { links: [0, 1], defaultRoute: false });
    const [ada, bob] = await Promise.all([User.online(await add('one'), 'ada'), User.online(await add('two'), 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);

    const chat = await ada.open(bob.id);
    const [path, properties] = await ada.connection.call(Requests, 'CreateChannel', [
      {
        ...wrapProperties(Channel, { ChannelType: ChannelType.Text }, { qualified: true }),
        ...wrapProperties(
          Conference,
          { InitialChannels: [chat.objectPath], InvitationMessage: 'come' },
          { qualified: true },
        ),
      },
    ]);
    const hers = ada.at(path);
    await moved(ada, ada.id);
    await hers.call(Subject, 'SetSubject', ['tea']);
    await expect(hers.call(Subject, 'SetSubject', ['x'.repeat(5000)])).rejects.toMatchObject({
      code: 'InvalidArgument',
    });
    await expect(invite(ada, hers, 'nobody@nowhere')).rejects.toMatchObject({ code: 'Offline' });

    await bob.wire.waitFor('NewChannels');
    const [[offered, offer]] = offers(bob);
    const his = bob.at(offered);
    expect(plain(offer)).toMatchObject({
      TargetID: plain(properties).TargetID,
      InitiatorID: ada.id,
      InvitationMessage: 'come',
    });
    expect(await hers.get(Group, 'RemotePendingMembers')).toEqual([(await ada.contact(bob.id)).handle]);
    await expect(bob.send(his, 'too soon')).rejects.toMatchObject({ code: 'NotAvailable' });
    await invite(bob, his, bob.id);
    expect(await his.get(Group, 'RemotePendingMembers')).toEqual([await his.get(Group, 'SelfHandle')]);

    await bob.send(his, 'waves', 1);
    expect(await ada.receives()).toMatchObject([{ content: 'waves', 'message-type': 1, 'message-sender-id': bob.id }]);
    await changed(bob, 'Subject', 'tea');
    expect(await his.get(Subject, 'Actor')).toBe(ada.id);
    await his.call(RoomConfig, 'UpdateConfiguration', [{ Title: new Variant('s', 'Parlour') }]);
    await changed(ada, 'Title', 'Parlour');

    await bob.disconnect();
    await moved(ada, bob.id, 1);
  }, 90_000);

  test('two users of a machine with no network create one room at once, list it and leave it', async () => {
    const host = await lan.addHost('alone', { links: [] });
    const [ada, bob] = await Promise.all([User.online(host, 'ada'), User.online(host, 'bob')]);
    await expect(ada.open('x'.repeat(64), HandleType.Room)).rejects.toMatchObject({ code: 'InvalidHandle' });
    const [hers] = await Promise.all([ada.open('lounge', HandleType.Room), bob.open('lounge', HandleType.Room)]);
    await Promise.all([moved(ada, bob.id), moved(bob, ada.id)]);

    const request = channelRequest(undefined, HandleType.None, ChannelType.RoomList);
    const [list] = await bob.connection.call(Requests, 'CreateChannel', [request]);
    await bob.at(list).call(ChannelTypeRoomList, 'ListRooms', []);
    const [rooms] = await bob.wire.waitFor('GotRooms');
    expect((rooms as RoomInfo[]).map(([, , info]) => plain(info))).toEqual([{ 'handle-name': 'lounge' }]);

    await ada.send(hers, 'off now');
    await hers.call(Channel, 'Close', []);
    await moved(bob, ada.id, 1);
    expect(bob.messages).toMatchObject([{ content: 'off now' }]);
  }, 90_000);

  test('invitations from one contact are bounded, and asking for the room accepts one', async () => {
    const host = await lan.addHost('alone', { links: [] });
    const [ada, bob] = await Promise.all([User.online(host, 'ada'), User.online(host, 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    const rooms = await Promise.all(Array.from('123456789', (name) => ada.open(name, HandleType.Room)));
    for (const room of rooms) await invite(ada, room, bob.id);
    expect(await bob.receives()).toMatchObject([{ content: 'You are invited to the room 9' }]);
    expect(offers(bob)).toHaveLength(8);
    expect(await (await bob.open('1', HandleType.Room)).get(Group, 'LocalPendingMembers')).toEqual([]);
  }, 60_000);

  test('a room reaches a link that comes up later', async () => {
    const [one, two] = await Promise.all([lan.addHost('one', { links: [] }), lan.addHost('two')]);
    const ada = await User.online(one, 'ada');
    await ada.open('lounge', HandleType.Room);
    await moved(ada, ada.id);

    const [{ address, port }] = groupsFor('lounge');
    const listener = await two.udp(port);
    listener.addMembership(address, two.address);
    const heard = once(listener, 'message');
    await one.plug(0);
    expect(String((await heard)[0])).toMatch(/^Clique/);
  }, 60_000);
});
