import { ChannelGroupChangeReason as Reason, ChannelType, HandleType } from '../../../src';
import { wrapProperties } from '../../../src/bus/variants';
import { Channel, ChannelInterfaceGroup as Group, ChannelInterfacePassword as Password } from '../../../src/spec';
import { ChannelInterfaceRoomConfig as Config, ChannelInterfaceSubject as Subject } from '../../../src/spec';
import { ChannelInterfaceDestroyable, ChannelTypeRoomList, ConnectionInterfaceRequests } from '../../../src/spec';
import { Connection, ConnectionInterfaceAliasing, ConnectionInterfaceRenaming } from '../../../src/spec';
import type { PropertyValues, RoomInfo } from '../../../src/spec';
import { describeWithPeers, Lan, type Host } from '../../lab';
import { Ngircd } from '../../lab/ngircd';
import { errorOf } from '../../support/outcomes';
import { plain } from '../../support/raw-user';
import { channelRequest } from '../../support/service';
import { IrcUser } from './irc-user';

describeWithPeers(['ngircd'], 'irc-cm in rooms', () => {
  let lan: Lan;
  let host: Host;
  beforeEach(async () => {
    lan = await Lan.start();
    host = await lan.addHost('here', { links: [] });
    await Ngircd.start(host, { config: '[Channel]\nName = #closed\nModes = +b bob!*@*' });
  });
  afterEach(() => lan.close());

  /** Ada is the operator of #lounge, and Bob is outside it. */
  async function lounge() {
    const [ada, bob] = await Promise.all([IrcUser.online(host, 'Ada'), IrcUser.online(host, 'bob')]);
    const hers = await ada.join('#Lounge');
    await ada.changed('ConfigurationRetrieved', true);
    const configure = (values: Partial<PropertyValues<typeof Config>>) =>
      hers.call(Config, 'UpdateConfiguration', [wrapProperties(Config, values)]);
    return { ada, bob, hers, configure, bobHandle: (await ada.contact('bob')).handle };
  }

  test('a newcomer gets the members, the subject and the settings, and sees them change', async () => {
    const { ada, bob, hers, configure } = await lounge();
    await hers.call(Subject, 'SetSubject', ['plans\r\nQUIT']);
    await configure({ Limit: 5, Moderated: true, Private: true });
    const his = await bob.join('#LOUNGE');
    await bob.changed('ConfigurationRetrieved', true);
    expect(await bob.members(his)).toEqual(['ada', 'bob']);
    expect(await bob.contact('ADA')).toMatchObject({ alias: 'Ada' });
    expect(await his.getAll(Subject)).toMatchObject({ Subject: 'plans QUIT', Actor: 'ada' });
    expect(await his.getAll(Config)).toMatchObject({
      Limit: 5,
      Moderated: true,
      Private: true,
      CanUpdateConfiguration: false,
    });

    expect(await errorOf(bob.send(his, 'may I speak?'))).toBe('PermissionDenied');
    await configure({ Moderated: false, Limit: 0 });
    await hers.call(Subject, 'SetSubject', ['']);
    await Promise.all([bob.changed('Limit', 0), bob.changed('Subject', '')]);

    await bob.disconnect();
    expect(await ada.moved('bob', 'removed')).toMatchObject({ 'change-reason': Reason.Offline });
  });

  test("a failed join gets the spec's error and leaves no channel", async () => {
    const { bob, configure } = await lounge();
    await configure({ Limit: 1 });
    expect(await errorOf(bob.join('#lounge'))).toBe('Channel.Full');
    await configure({ Limit: 0, InviteOnly: true });
    expect(await errorOf(bob.join('#lounge'))).toBe('Channel.InviteOnly');
    expect(await errorOf(bob.join('#closed'))).toBe('Channel.Banned');
    expect(await errorOf(bob.join('#a,#b'))).toBe('InvalidHandle');
    expect(bob.wire.all('NewChannels')).toEqual([]);
  });

  test('a room with a password asks for it', async () => {
    const { bob, hers, configure } = await lounge();
    expect(await errorOf(configure({ PasswordProtected: true }))).toBe('InvalidArgument');
    await configure({ Password: 'barley' });
    await configure({ Password: 'sesame' });
    const his = await bob.join('#lounge');
    expect(await his.call(Password, 'ProvidePassword', ['barley'])).toBe(false);
    expect(await his.call(Password, 'ProvidePassword', ['sesame'])).toBe(true);
    expect(await bob.members(his)).toEqual(['ada', 'bob']);
    await configure({ PasswordProtected: false });
    expect(await hers.getAll(Config)).toMatchObject({ PasswordProtected: false, Password: '' });
  });

  test('a guest is invited, accepts, is kicked with unread messages, and comes back', async () => {
    const { ada, bob, hers, configure, bobHandle } = await lounge();
    await configure({ InviteOnly: true });
    await hers.call(Group, 'AddMembers', [[bobHandle], '']);
    expect(await hers.get(Group, 'RemotePendingMembers')).toEqual([bobHandle]);
    const his = await bob.incoming(ChannelType.Text);
    const [[self]] = await his.get(Group, 'LocalPendingMembers');
    await his.call(Group, 'AddMembers', [[self], '']);
    await ada.moved('bob', 'members');
    expect(await errorOf(his.call(Group, 'RemoveMembers', [[(await bob.contact('ada')).handle], '']))).toBe(
      'PermissionDenied',
    );

    await configure({ InviteOnly: false });
    await ada.send(hers, 'last warning');
    await hers.call(Group, 'RemoveMembers', [[bobHandle], 'bye']);
    expect(await bob.moved('bob', 'removed')).toMatchObject({
      actor: 'ada',
      message: 'bye',
      'change-reason': Reason.Kicked,
    });
    expect([await bob.members(his), bob.wire.all('Closed')]).toEqual([[], [[]]]);
    bob.wire.clear();
    await bob.join('#lounge');
    await bob.moved('bob', 'members');
  });

  test('Close keeps the user in the room; removing oneself or Destroy leaves it', async () => {
    const { ada, bob } = await lounge();
    const his = await bob.join('#lounge');
    await his.call(Channel, 'Close', []);
    await bob.send(await bob.incoming(ChannelType.Text), 'still here');
    expect(await ada.receives()).toMatchObject([{ content: 'still here' }]);
    await his.call(Group, 'RemoveMembers', [[await his.get(Group, 'SelfHandle')], 'so long']);
    const again = await bob.join('#lounge');
    expect(await ada.moved('bob', 'removed')).toMatchObject({ actor: 'bob', message: 'so long' });
    ada.wire.clear();
    await again.call(ChannelInterfaceDestroyable, 'Destroy', []);
    await ada.moved('bob', 'removed');
  });

  test('a nick change is signalled as Renamed, then as the self contact and in the room', async () => {
    const { ada, bob, hers } = await lounge();
    const his = await bob.join('#lounge');
    expect(await errorOf(bob.connection.call(ConnectionInterfaceRenaming, 'RequestRename', ['ada']))).toBe(
      'NotAvailable',
    );
    bob.wire.clear();
    await bob.connection.call(ConnectionInterfaceRenaming, 'RequestRename', ['Robert']);
    const order = ['Renamed', 'SelfContactChanged', 'SelfContactChanged', 'MembersChanged'];
    expect(bob.wire.names(...order)).toEqual(order);
    expect(await ada.moved('robert', 'members')).toMatchObject({ 'change-reason': Reason.Renamed });
    expect([await ada.members(hers), await bob.members(his)]).toEqual(Array(2).fill(['ada', 'robert']));

    const self = await bob.connection.get(Connection, 'SelfHandle');
    await bob.connection.call(ConnectionInterfaceAliasing, 'SetAliases', [new Map([[self, 'ROBERT']])]);
    expect(await bob.contact('robert')).toMatchObject({ handle: self, alias: 'ROBERT' });
  });

  test('rooms are listed', async () => {
    const { bob, hers } = await lounge();
    await hers.call(Subject, 'SetSubject', ['plans']);
    const request = channelRequest(undefined, HandleType.None, ChannelType.RoomList);
    const [path] = await bob.connection.call(ConnectionInterfaceRequests, 'CreateChannel', [request]);
    await bob.at(path).call(ChannelTypeRoomList, 'ListRooms', []);
    await bob.wire.waitFor('ListingRooms', ([listing]) => !listing);
    const rooms = bob.wire.all('GotRooms').flatMap(([all]) => (all as RoomInfo[]).map(([, , info]) => plain(info)));
    expect(rooms).toContainEqual({ 'handle-name': '#lounge', name: '#lounge', members: 1, subject: 'plans' });
  });
});
