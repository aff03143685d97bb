import { BaseChannel, ChannelManager, ChannelType, HandleType, TelepathyError } from '../../src';
import { PasswordMixin, RoomListMixin, RoomMixin, SubjectMixin, type RoomListOptions } from '../../src';
import { wrapProperties } from '../../src/bus/variants';
import {
  ChannelInterfacePassword as Password,
  ChannelPasswordFlags,
  ChannelTypeRoomList as List,
} from '../../src/spec';
import { ChannelInterfaceRoom as Room, ChannelInterfaceSubject as Subject, Variant } from '../../src/spec';
import { Channel, ConnectionInterfaceRequests as Requests } from '../../src/spec';
import { checkBadValues } from '../support/bad-values';
import { CHATS, PlainConnection } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { useRooms } from '../support/rooms';
import { channelRequest, useServices } from '../support/service';

const { open, connect } = useRooms();
const UNKNOWN = 2n ** 63n - 1n;

describe('Room2', () => {
  const named = (RoomName: string) => wrapProperties(Room, { RoomName }, { qualified: true });

  test('a room can be requested by name alone, and a name that contradicts the target is refused', async () => {
    const { session } = await connect(() => ({ room: new RoomMixin() }), [RoomMixin.requestable()]);
    const byName = await session.ensure({ ...channelRequest(undefined, HandleType.None), ...named('lounge') });
    expect(await byName.getAll(Channel)).toMatchObject({ TargetID: 'lounge', TargetHandleType: HandleType.Room });
    expect(await byName.getAll(Room)).toEqual({
      ...{ RoomName: 'lounge', Server: '' },
      ...{ Creator: '', CreatorHandle: 0, CreationTimestamp: UNKNOWN },
    });
    const byId = channelRequest('lounge', HandleType.Room);
    expect((await session.ensure(byId)).objectPath).toBe(byName.objectPath);
    expect(await errorOf(session.ensure({ ...byId, ...named('other') }))).toBe('InvalidArgument');
    expect(await errorOf(session.ensure(channelRequest(undefined, HandleType.None)))).toBe('NotImplemented');
    expect(await session.remote.get(Requests, 'RequestableChannelClasses')).toContainEqual([
      { [`${Channel.name}.ChannelType`]: new Variant('s', ChannelType.Text) },
      [`${Room.name}.RoomName`],
    ]);
  });
});

describe('Subject2', () => {
  test('a subject is applied as the user’s unless the server has spoken', async () => {
    const set = jest.fn();
    const { subject, remote, heard, ann } = await open(() => ({ subject: new SubjectMixin({ set }) }));
    await remote.call(Subject, 'SetSubject', ['plans']);
    expect(await remote.getAll(Subject)).toMatchObject({ Subject: 'plans', Actor: 'me', CanSet: true });

    set.mockImplementation(() => subject.update({ text: 'cut', actor: ann, time: new Date(5000) }));
    await remote.call(Subject, 'SetSubject', ['cut short']);
    expect(await remote.getAll(Subject)).toMatchObject({ Subject: 'cut', ActorHandle: ann, Timestamp: 5n });

    await heard();
    subject.update({ text: 'cut', actor: ann, time: new Date(NaN) });
    expect(await heard()).toEqual([['PropertiesChanged', Subject.name, { Timestamp: new Variant('x', UNKNOWN) }, []]]);
    subject.permit(false);
    expect(await errorOf(remote.call(Subject, 'SetSubject', ['no']))).toBe('PermissionDenied');
  });

  test('without a hook it cannot be set', async () => {
    const { subject, remote } = await open(() => ({ subject: new SubjectMixin() }));
    subject.permit(true);
    expect(await remote.get(Subject, 'CanSet')).toBe(false);
    expect(await errorOf(remote.call(Subject, 'SetSubject', ['no']))).toBe('NotImplemented');
  });
});

test('a password is asked for until the right one is given', async () => {
  const { password, remote, heard } = await open(() => ({
    password: new PasswordMixin({ provide: async (given) => given === 'sesame' }),
  }));
  expect(await errorOf(remote.call(Password, 'ProvidePassword', ['sesame']))).toBe('InvalidArgument');
  password.ask();
  expect(await remote.call(Password, 'ProvidePassword', ['barley'])).toBe(false);
  expect(await remote.call(Password, 'GetPasswordFlags', [])).toBe(ChannelPasswordFlags.Provide);
  expect(await remote.call(Password, 'ProvidePassword', ['sesame'])).toBe(true);
  expect(await heard('PasswordFlagsChanged')).toEqual([
    ['PasswordFlagsChanged', ChannelPasswordFlags.Provide, 0],
    ['PasswordFlagsChanged', 0, ChannelPasswordFlags.Provide],
  ]);
});

describe('RoomList', () => {
  const services = useServices();

  async function listing(list: RoomListOptions['list']) {
    class Listing extends BaseChannel {
      readonly list = this.use(new RoomListMixin({ list }));
    }
    class Connection extends PlainConnection {
      readonly rooms = this.manage(new ChannelManager({ ...CHATS, target: HandleType.Room }));
      readonly lists = this.manage(
        new ChannelManager({ type: ChannelType.RoomList, target: HandleType.None, channel: Listing }),
      );
    }
    const session = await services.connect(Connection);
    const remote = await session.ensure(channelRequest(undefined, HandleType.None, ChannelType.RoomList));
    return { remote, session, wire: session.wire };
  }

  test('rooms come between the two ListingRooms, and one with an invalid name is left out', async () => {
    const { remote, wire } = await listing((found) => found([{ id: 'lounge', memberCount: 0 }, { id: '' }]));
    await remote.call(List, 'ListRooms', []);
    await wire.waitFor('ListingRooms', ([listing]) => !listing);
    expect(wire.names('ListingRooms', 'GotRooms')).toEqual(['ListingRooms', 'GotRooms', 'ListingRooms']);
    const info = { 'handle-name': new Variant('s', 'lounge'), members: new Variant('u', 0) };
    expect(wire.all('GotRooms')).toEqual([[[[1, ChannelType.Text, info]]]]);
  });

  test('StopListing aborts the hook, and what it finds later is dropped', async () => {
    const server = gate();
    const list = jest.fn<Promise<void>, Parameters<RoomListOptions['list']>>(async (found) => {
      await server.passed;
      found([{ id: 'late' }]);
    });
    const { remote, wire, session } = await listing(list);
    await remote.call(List, 'ListRooms', []);
    await remote.call(List, 'ListRooms', []);
    expect(await remote.call(List, 'GetListingRooms', [])).toBe(true);
    await remote.call(List, 'StopListing', []);
    server.open();
    await session.sync();
    expect(list.mock.calls.map(([, signal]) => signal.aborted)).toEqual([true]);
    expect([wire.all('ListingRooms'), wire.all('GotRooms')]).toEqual([[[true], [false]], []]);
  });

  test('a bad room throws from found, and none of its batch is listed', async () => {
    const started = gate<Parameters<RoomListOptions['list']>[0]>();
    const { remote, session } = await listing((found) => (started.open(found), gate().passed));
    await remote.call(List, 'ListRooms', []);
    const room = {
      id: 'b',
      name: 'B',
      description: 'd',
      subject: 's',
      memberCount: 1,
      passwordProtected: true,
      inviteOnly: true,
    };
    await checkBadValues({
      session,
      read: () => remote.call(List, 'GetListingRooms', []),
      args: { rooms: [{ id: 'a' }, room] },
      mutate: await started.passed,
    });
  });

  test.each([[undefined], [null], [Object.create(null)]])(
    'a late rejection with %p ends the listing',
    async (thrown) => {
      const server = gate();
      const { remote, wire } = await listing(() => server.passed.then(jest.fn().mockRejectedValue(thrown)));
      await remote.call(List, 'ListRooms', []);
      server.open();
      await wire.waitFor('ListingRooms', ([listing]) => !listing);
      expect(await remote.call(List, 'GetListingRooms', [])).toBe(false);
    },
  );

  test('a refusal reaches the client', async () => {
    const { remote } = await listing(() => Promise.reject(new TelepathyError('PermissionDenied', 'no')));
    expect(await errorOf(remote.call(List, 'ListRooms', []))).toBe('PermissionDenied');
    expect(await remote.call(List, 'GetListingRooms', [])).toBe(false);
  });
});
