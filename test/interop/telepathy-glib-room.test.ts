import { join } from 'node:path';
import { GroupMixin } from '../../src';
import { describeWithPeers, Program } from '../lab';
import { useRooms } from '../support/rooms';

describeWithPeers(['python3-gi', 'gir1.2-telepathyglib-0.12'], "telepathy-glib's client", () => {
  const { open } = useRooms();

  test.each([false, true])("prepares a room's contacts (channel-specific handles: %s)", async (specific) => {
    const { group, session, room, connection, ann, bob } = await open(() => ({
      group: new GroupMixin(specific ? { isChannelSpecific: (handle) => handle > 4 } : {}),
    }));
    const id = (name: string) => (specific ? `lounge/${name}` : name);
    const inRoom = (name: string) => session.handle(id(name));
    group.setSelf(inRoom('me'));
    group.update({
      members: ['me', 'ann'].map(inRoom),
      remotePending: [inRoom('bob')],
      owners: [[inRoom('ann'), ann]],
    });
    group.update({ localPending: [inRoom('cat')], actor: inRoom('ann'), message: 'let her in' });

    const script = join(__dirname, 'telepathy-glib-room.py');
    const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: session.service.address, G_DEBUG: 'fatal-criticals' };
    const client = new Program(['/usr/bin/python3', '-B', script, connection.objectPath, room.objectPath], env);
    await client.waitFor('"request"');
    group.update({ members: [inRoom('bob')], removed: [inRoom('ann')], owners: [[inRoom('bob'), bob]] });
    const [before, after] = (await client.output()).trim().split('\n');

    const known = (name: string) => [id(name), name];
    const common = { self: known('me'), request: [id('ann'), 'let her in'] };
    const remotePending = [[id('bob'), specific ? null : 'bob']];
    expect(JSON.parse(before)).toEqual({ ...common, members: ['ann', 'me'].map(known), remotePending });
    expect(JSON.parse(after)).toEqual({ ...common, members: ['bob', 'me'].map(known), remotePending: [] });
  });
});
