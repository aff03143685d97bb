import { ConferenceMixin, GroupMixin, HandleType, SplittableMixin } from '../../src';
import { wrapProperties } from '../../src/bus/variants';
import { Channel, ChannelInterfaceConference as Conference, type PropertyValues } from '../../src/spec';
import { ChannelInterfaceMergeableConference as Mergeable, ChannelInterfaceSplittable } from '../../src/spec';
import { Chat } from '../support/chats';
import { errorOf } from '../support/outcomes';
import { useRooms } from '../support/rooms';
import { channelRequest } from '../support/service';

const { connect } = useRooms();

class SplittableChat extends Chat {
  readonly splittable = this.use(new SplittableMixin({ split: () => undefined }));
}

async function setUp() {
  const invite = jest.fn();
  const create = () => {
    const group = new GroupMixin({ invite });
    const conference: ConferenceMixin = new ConferenceMixin(group, { merge: (channel) => conference.add(channel, 4) });
    return { group, conference };
  };
  const fixture = await connect(create, [ConferenceMixin.requestable(() => 'invented')], SplittableChat);
  const { session } = fixture;
  const request = (values: Partial<PropertyValues<typeof Conference>>, room?: string) =>
    session.ensure({
      ...channelRequest(room, room ? HandleType.Room : HandleType.None),
      ...wrapProperties(Conference, values, { qualified: true }),
    });
  return { ...fixture, invite, request, withAnn: await session.ensure(channelRequest('ann')) };
}

test('chats are upgraded into a new room, and everyone named is invited once', async () => {
  const { request, invite, withAnn, ann, bob, cat } = await setUp();
  const InitialChannels = [withAnn.objectPath];
  const invitees = { InitialInviteeHandles: [bob], InitialInviteeIDs: ['cat', 'bob'] };
  const room = await request({ InitialChannels, ...invitees, InvitationMessage: 'come' });
  expect(await room.get(Channel, 'TargetID')).toBe('invented');
  expect(await room.getAll(Conference)).toEqual({
    Channels: InitialChannels,
    InitialChannels,
    InitialInviteeHandles: [bob, cat, ann],
    InitialInviteeIDs: ['bob', 'cat', 'ann'],
    InvitationMessage: 'come',
    OriginalChannels: new Map(),
  });
  expect(invite.mock.calls).toEqual([[[bob, cat, ann], 'come']]);
});

test('asking for a room that is open invites to it', async () => {
  const { request, invite, withAnn, ann } = await setUp();
  const room = await request({}, 'lounge');
  expect((await request({ InitialChannels: [withAnn.objectPath] }, 'lounge')).objectPath).toBe(room.objectPath);
  expect(await room.get(Conference, 'InitialChannels')).toEqual([]);
  expect(invite.mock.calls).toEqual([[[ann], '']]);
});

test('a bad request makes no room', async () => {
  const { request, connection } = await setUp();
  expect(await errorOf(request({ InitialChannels: ['/nowhere'] }))).toBe('InvalidArgument');
  expect(await errorOf(request({ InitialInviteeHandles: [999] }))).toBe('InvalidHandle');
  expect(await errorOf(request({ InitialInviteeIDs: [''] }, 'lounge'))).toBe('InvalidHandle');
  expect([...connection.rooms]).toEqual([]);
});

test.each([false, true])("ChannelRemoved follows the chat's Closed (unread messages: %s)", async (unread) => {
  const { request, connection, withAnn, heard, ann } = await setUp();
  const room = await request({ InitialChannels: [withAnn.objectPath] });
  if (unread) connection.chats.get(ann)!.text.receive({ sender: ann, text: 'wait' });
  await withAnn.call(Channel, 'Close', []);
  expect(await heard('Closed', 'ChannelRemoved')).toEqual([['Closed'], ['ChannelRemoved', withAnn.objectPath, {}]]);
  expect(await room.get(Conference, 'Channels')).toEqual([]);
});

test('a chat is merged with its channel-specific handle, and split off again', async () => {
  const { request, withAnn, heard } = await setUp();
  const room = await request({}, 'lounge');
  expect(await errorOf(withAnn.call(ChannelInterfaceSplittable, 'Split', []))).toBe('InvalidArgument');
  expect(await errorOf(room.call(Mergeable, 'Merge', [room.objectPath]))).toBe('InvalidArgument');
  await room.call(Mergeable, 'Merge', [withAnn.objectPath]);
  expect(await room.get(Conference, 'OriginalChannels')).toEqual(new Map([[4, withAnn.objectPath]]));
  await withAnn.call(ChannelInterfaceSplittable, 'Split', []);
  expect(await heard('ChannelMerged', 'ChannelRemoved')).toMatchObject([
    ['ChannelMerged', withAnn.objectPath, 4, { [`${Channel.name}.TargetID`]: { value: 'ann' } }],
    ['ChannelRemoved', withAnn.objectPath, { actor: { value: 1 } }],
  ]);
  expect(await room.getAll(Conference)).toMatchObject({ Channels: [], OriginalChannels: new Map() });
});

test('an invitation shows the user as the invitee, with its message', async () => {
  const { connection, session, me, ann } = await setUp();
  const { rooms, roomHandles } = connection;
  const room = rooms.add({ target: roomHandles.ensure('lounge'), initiator: ann }, (init) => {
    const channel = new rooms.options.channel!(init);
    channel.mixins.group.update({ localPending: [me], actor: ann, message: 'join us' });
    return channel;
  });
  room.mixins.group.update({ members: [me] });
  const properties = await session.at(room.objectPath).getAll(Conference);
  expect(properties).toMatchObject({ InitialInviteeIDs: ['me'], InvitationMessage: 'join us' });
});
