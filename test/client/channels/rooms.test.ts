import { Channel, ChannelGroupChangeReason as Reason, ChannelType, ClientFactory } from '../../../src/client';
import { channelProperties, RoomListChannel, TextChannel, type Contact } from '../../../src/client';
import { ChannelInterfaceConference, ChannelInterfaceGroup } from '../../../src/spec';
import { ChannelMixin } from '../../../src';
import { gate } from '../../support/outcomes';
import { useRooms } from '../../support/rooms';
import { useServices } from '../../support/service';
import { ServedRooms } from './served-rooms';

const services = useServices();
const ids = (contacts: Iterable<Contact>) => Array.from(contacts, ({ id }) => id).sort();

async function open(name = 'lounge', withAliases = true) {
  const session = await services.connect(ServedRooms);
  const factory = new ClientFactory(session.service.bus)
    .want(Channel, Channel.contacts, Channel.subject, Channel.config, Channel.password, Channel.conference)
    .want(TextChannel, TextChannel.messages);
  if (withAliases) factory.wantOfContacts('alias');
  const connection = await factory.connection(session.remote.objectPath);
  const channel = await connection.ensureTextChannel({ room: name });
  const [room] = session.connection.rooms;
  return { session, factory, connection, channel, room, handle: (id: string) => session.handle(id) };
}

test('members, pending sets and owners become contacts without a call to the connection', async () => {
  const { session, channel, room, handle } = await open('lounge', false);
  const [ann, masked] = [handle('lounge/ann'), handle('lounge/x')];
  const late = await new ClientFactory(session.service.bus).connection(session.remote.objectPath);
  const calls = [channel.connection, late].map((connection) => jest.spyOn(connection, 'call'));
  room.group.update({ members: [ann, masked], remotePending: [handle('bob')], owners: [[ann, handle('ann')]] });
  room.group.update({ localPending: [handle('cat')], actor: handle('dan'), message: 'let her in' });
  await channel.caughtUp();
  const second = await (await late.factory.channel(late, channel.objectPath)).require(Channel.contacts);

  for (const { group } of [channel, second]) {
    const owners = Array.from(group.members, (member) => [member.id, group.ownerOf(member)?.id]);
    expect(Object.fromEntries(owners)).toEqual({ 'lounge/me': 'me', 'lounge/ann': 'ann', 'lounge/x': undefined });
    expect([group.self?.id, ids(group.remotePending), group.flags]).toEqual(['lounge/me', ['bob'], room.group.flags]);
    const pending = Array.from(group.localPending, ([{ id }, { actor, message }]) => [id, actor?.id, message]);
    expect(pending).toEqual([['cat', 'dan', 'let her in']]);
  }
  for (const call of calls) expect(call).not.toHaveBeenCalled();
});

test('a join, which waits for an alias, is not overtaken by later events', async () => {
  const { channel, room, handle, session } = await open();
  const events: string[] = [];
  channel.group.on('changed', ({ members, removed }) => events.push(members[0]?.alias ?? `-${ids(removed)}`));
  channel.subject.on('changed', (text) => events.push(text));
  channel.receive(({ text }) => events.push(text));
  session.connection.aliases.update([[handle('ann'), 'Ann']]);
  room.group.update({ members: [handle('ann')] });
  room.text.receive({ sender: handle('me'), text: 'welcome' });
  room.subject.update({ text: 'tea' });
  room.group.update({ removed: [handle('ann')] });
  await channel.caughtUp();
  expect(events).toEqual(['Ann', 'welcome', 'tea', '-ann']);
});

test('a kick by a stranger is reported although the channel closes at once', async () => {
  const { channel, room, handle } = await open();
  const kicked = channel.group.once('changed');
  const closed = channel.once('invalidated');
  room.group.update({ removed: [room.group.selfHandle], actor: handle('op'), reason: Reason.Kicked, message: 'out' });
  await room.destroy();
  const [{ actor, reason, message }] = await kicked;
  expect([actor?.id, reason, message]).toEqual(['op', Reason.Kicked, 'out']);
  await closed;
});

test('inviting, kicking and leaving reach the room', async () => {
  const { channel, connection, room, handle } = await open();
  room.group.update({ members: [handle('ann')] });
  await channel.group.add([await connection.contact('bob')]);
  await channel.group.remove([await connection.contact('ann')], { reason: Reason.Kicked });
  await channel.caughtUp();
  expect([ids(channel.group.members), ids(channel.group.remotePending)]).toEqual([['lounge/me'], ['bob']]);
  await channel.leave({ message: 'bye' });
  await channel.leave();
  expect([room.partings, room.signal.aborted, channel.signal.aborted]).toEqual([['bye'], true, true]);
});

test('what the group permits follows the room', async () => {
  const { channel, room } = await open();
  const permitted = () => (['invite', 'kick'] as const).filter((action) => channel.group.permits(action));
  expect(permitted()).toEqual(['invite', 'kick']);
  const changed = channel.group.once('flags');
  room.group.permit({ kick: false });
  await changed;
  expect(permitted()).toEqual(['invite']);
});

test('the password, the subject and the configuration follow the room', async () => {
  const { channel, room } = await open('vault');
  const { password, subject, config, group } = channel;
  expect([await password.provide('barley'), password.needed]).toEqual([false, true]);
  expect([await password.provide('open sesame'), password.needed]).toEqual([true, false]);
  expect(group.selfStanding).toBe('members');

  expect(subject.time).toBeUndefined();
  await subject.set('gold');
  expect([subject.text, subject.actor?.id, subject.time]).toEqual(['gold', 'vault/me', expect.any(Date)]);

  room.config.permit(true);
  room.config.markRetrieved();
  await channel.caughtUp();
  expect([config.retrieved, config.canSet, config.mutable]).toEqual([true, true, ['title']]);
  const changed = config.once('changed');
  await config.set({ title: 'The Vault' });
  expect([await changed, config.values]).toEqual([[{ title: 'The Vault' }], room.config.values]);
  await expect(config.set({ limit: 3 })).rejects.toMatchObject({ code: 'NotImplemented' });
  await expect(config.set({ titel: '' } as never)).rejects.toThrow("'titel' is not a setting");
});

test('a conference holds the proxies of the chats that it continues', async () => {
  const { connection } = await open();
  const [ann, bob] = await Promise.all(['ann', 'bob'].map((contact) => connection.ensureTextChannel({ contact })));
  const start = { InitialChannels: [ann.objectPath], InvitationMessage: 'come' };
  const properties = [channelProperties(ChannelInterfaceConference, start)];
  const { conference } = await connection.ensureTextChannel({ room: 'party', properties });
  expect([ids(conference.initialInvitees), conference.invitationMessage]).toEqual([['ann'], 'come']);

  const [[merged, guest]] = await Promise.all([conference.once('merged'), conference.merge(bob)]);
  expect([merged === bob, guest?.id, conference.originalChannelOf(guest!) === bob]).toEqual([
    true,
    'party/guest',
    true,
  ]);
  const [[removed]] = await Promise.all([conference.once('removed'), ann.close()]);
  expect([removed === ann, conference.channels.map(({ targetId }) => targetId)]).toEqual([true, ['bob']]);
});

test('rooms are listed, twice at once too, and a listing can be stopped', async () => {
  const { connection, session } = await open();
  const channel = (await connection.createChannel({ type: ChannelType.RoomList })) as RoomListChannel;
  const rooms = [
    { id: 'vault', passwordProtected: true },
    { id: 'lounge', memberCount: 2, subject: 'tea\u001b[2J' },
  ];
  expect(await Promise.all([channel.list(), channel.list()])).toEqual([rooms, rooms]);

  const [stopped, cancel] = [gate(), new AbortController()];
  session.connection.list = (_found, signal) => {
    signal.addEventListener('abort', () => stopped.open());
    cancel.abort(new Error('enough'));
    return stopped.passed;
  };
  await expect(channel.list(cancel)).rejects.toThrow('enough');
  await stopped.passed;
});

describe('without MemberIdentifiers', () => {
  const rooms = useRooms();

  class OldGroup extends ChannelMixin {
    readonly dbus = this.implement(
      { ...ChannelInterfaceGroup, methods: {}, properties: { Members: ChannelInterfaceGroup.properties.Members } },
      { Members: () => [1] },
    );
  }

  test('the contacts feature fails and says why, and the room can still be left', async () => {
    const { session, room } = await rooms.open(() => ({ group: new OldGroup() }));
    const connection = await new ClientFactory(session.service.bus).connection(session.remote.objectPath);
    const channel = await connection.ensureTextChannel({ room: 'lounge' });
    await expect(channel.require(Channel.contacts)).rejects.toThrow('has no MemberIdentifiers');
    await channel.leave();
    expect(room.signal.aborted).toBe(true);
  });
});
