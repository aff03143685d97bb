import { BaseConnection, ChannelGroupChangeReason as Reason, ChannelManager, ChannelType } from '../../src';
import { ConferenceMixin, GroupMixin, HandleType } from '../../src';
import { ChannelInterfaceGroup as Group, Connection } from '../../src/spec';
import { Chat } from '../support/chats';
import { gate } from '../support/outcomes';
import { useServices, type accountOnly } from '../support/service';

const { request } = useServices();

/** A room on a connection whose `connect` has yet to return. */
async function connecting(prepare?: (group: GroupMixin, ann: number) => void) {
  const server = gate<string>();
  class Room extends Chat {
    readonly group = this.use(new GroupMixin({ isChannelSpecific: (contact) => contact === nick }));
    readonly conference = this.use(new ConferenceMixin(this.group));
  }
  class Slow extends BaseConnection<typeof accountOnly> {
    readonly rooms = this.manage(
      new ChannelManager({ type: ChannelType.Text, target: HandleType.Room, channel: Room }),
    );
    protected async connect() {
      return { selfId: await server.passed };
    }
    guess(id: string) {
      this.setSelfId(id);
    }
  }
  const session = await request(Slow);
  const { connection, wire } = session;
  const [me, ann, nick] = ['me', 'ann', 'lobby/me'].map((id) => session.handle(id));
  await session.remote.call(Connection, 'Connect', []);
  const { group, objectPath } = connection.rooms.add({ target: connection.roomHandles.ensure('lobby') }, (init) => {
    const room = new Room(init);
    prepare?.(room.group, ann);
    return room;
  });

  async function finish() {
    await session.sync();
    wire.clear();
    server.open('me');
    await wire.waitFor('StatusChanged');
    return session.at(objectPath).getAll(Group);
  }
  return { session, connection, wire, group, finish, me, ann, nick };
}

test('the room is told who the user is, before Connected', async () => {
  const { wire, finish, me } = await connecting();
  expect(await finish()).toMatchObject({ SelfHandle: me, MemberIdentifiers: new Map([[me, 'me']]) });
  const order = ['SelfHandleChanged', 'SelfContactChanged', 'StatusChanged'];
  expect([wire.names(...order), wire.all('SelfContactChanged')]).toEqual([order, [[me, 'me']]]);
});

test('a member whose handle changes before Connected is renamed', async () => {
  const { connection, group, wire, finish, me } = await connecting();
  connection.guess('guest');
  const guest = group.selfHandle;
  group.update({ members: [guest] });
  expect(await finish()).toMatchObject({ SelfHandle: me, Members: [me] });
  expect(wire.all('MembersChanged')).toEqual([['', [me], [guest], [], [], me, Reason.Renamed]]);
});

test('a channel-specific handle stays, and gets its owner', async () => {
  const { group, finish, me, nick } = await connecting();
  group.setSelf(nick);
  expect(await finish()).toMatchObject({ SelfHandle: nick, HandleOwners: new Map([[nick, me]]) });
});

test('an invitation waits for the handle', async () => {
  const { finish, me, ann } = await connecting((group, actor) => group.invited(actor, 'come'));
  expect((await finish()).LocalPendingMembers).toEqual([[me, ann, Reason.Invited, 'come']]);
});
