import { MAX_DATA_BYTES } from '../../../../examples/salut-like-cm/rooms/clique/limits';
import { busNameOf } from '../../../../examples/salut-like-cm/tubes/tube-list';
import { ChannelType, HandleType } from '../../../../src';
import { MessageType } from '../../../../src/bus/message';
import { wrapProperties } from '../../../../src/bus/variants';
import {
  Channel,
  ChannelTypeDBusTube as DBusTube,
  ConnectionInterfaceRequests as Requests,
  SocketAccessControl as Access,
  type VariantMap,
} from '../../../../src/spec';
import { describeWithPeers, Lan } from '../../../lab';
import { attach, move } from '../../../support/dbus-messages';
import { channelRequest } from '../../../support/service';
import { plain, User } from '../user';

const tubesIn = ([channels]: readonly unknown[]) =>
  (channels as [string, VariantMap][]).filter(([, each]) => plain(each).ChannelType === ChannelType.DBusTube);

describeWithPeers([], 'D-Bus tubes in salut-like-cm', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('asking for one enters the room, messages cross it, and it ends when the room is left', async () => {
    const [one, two] = [await lan.addHost('one'), await lan.addHost('two')];
    const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
    const [[path], [, roomPath]] = await Promise.all([
      ada.connection.call(Requests, 'CreateChannel', [
        {
          ...channelRequest('games', HandleType.Room, ChannelType.DBusTube),
          ...wrapProperties(DBusTube, { ServiceName: 'org.example.Game' }, { qualified: true }),
        },
      ]),
      bob.connection.call(Requests, 'EnsureChannel', [channelRequest('games', HandleType.Room)]),
    ]);
    const hers = await attach(await ada.at(path).call(DBusTube, 'Offer', [{}, Access.Credentials]));
    await bob.wire.waitFor('NewChannels', (args) => tubesIn(args).length > 0);
    const [[offer]] = bob.wire.all('NewChannels').flatMap(tubesIn);
    const his = await attach(await bob.at(offer).call(DBusTube, 'Accept', [Access.Credentials]));

    const drawing = 'x'.repeat(400_000);
    his.send(move(drawing, { sender: busNameOf(ada.id) }));
    for (const each of [his, hers])
      expect(await each.next()).toMatchObject({ sender: busNameOf(bob.id), body: [drawing] });
    hers.send(move('x'.repeat(MAX_DATA_BYTES), { type: MessageType.Call, destination: busNameOf(bob.id) }));
    expect(await hers.next()).toMatchObject({ errorName: 'org.freedesktop.Telepathy.Error.InvalidArgument' });

    await bob.at(roomPath).call(Channel, 'Close', []);
    expect(await his.next()).toBeUndefined();
    await ada.wire.waitFor('DBusNamesChanged', ([, removed]) => (removed as number[]).length === 1);
    expect([...(await ada.at(path).get(DBusTube, 'DBusNames')).values()]).toEqual([busNameOf(ada.id)]);
  });
});
