import { ConferenceMixin, GroupMixin, PasswordMixin, RoomConfigMixin, RoomListMixin, RoomMixin } from '../../src';
import { SplittableMixin, SubjectMixin, type RoomConfigOptions, type RoomOptions } from '../../src';
import { ChannelInterfaceConference as Conference, ChannelInterfacePassword as Password } from '../../src/spec';
import { ChannelInterfaceRoom as Room, ChannelInterfaceRoomConfig as Config } from '../../src/spec';
import { ChannelInterfaceSubject as Subject, Variant } from '../../src/spec';
import { DEFAULT_ROOM_CONFIG } from '../../src/spec/room-config';
import { checkBadOptions, checkBadValues } from '../support/bad-values';
import { errorOf } from '../support/outcomes';
import { useRooms } from '../support/rooms';

const { open, connect } = useRooms();

describe('a bad value throws, and changes nothing', () => {
  test('SubjectMixin', async () => {
    const { subject, session, remote, ann } = await open(() => ({ subject: new SubjectMixin({ set: jest.fn() }) }));
    const observed = { session, read: () => remote.getAll(Subject), reset: () => subject.update({ text: '' }) };
    const args = { subject: { text: 'plans', actor: ann, time: new Date(0) } };
    await checkBadValues({ ...observed, args, mutate: (given) => subject.update(given) });
    await checkBadValues({ ...observed, args: { permitted: true }, mutate: (given) => subject.permit(given) });
  });

  test('RoomConfigMixin', async () => {
    const { config, session, remote } = await open(() => ({ config: new RoomConfigMixin() }));
    const observed = { session, read: () => remote.getAll(Config) };
    await checkBadValues({
      ...observed,
      reset: () => config.update({ title: 'before' }),
      args: { changes: DEFAULT_ROOM_CONFIG },
      mutate: (given) => config.update(given),
    });
    await checkBadValues({ ...observed, args: { settings: ['title'] }, mutate: (given) => config.setMutable(given) });
    await checkBadValues({ ...observed, args: { permitted: true }, mutate: (given) => config.permit(given) });
  });

  test('PasswordMixin', async () => {
    const { password, session, remote } = await open(() => ({ password: new PasswordMixin({ provide: jest.fn() }) }));
    await checkBadValues({
      session,
      read: () => remote.call(Password, 'GetPasswordFlags', []),
      reset: () => password.withdraw(),
      args: { prompt: { hasHint: true } },
      mutate: (given) => password.ask(given),
    });
  });

  test('ConferenceMixin', async () => {
    const { conference, connection, session, remote, ann, bob } = await open(() => {
      const group = new GroupMixin();
      return { group, conference: new ConferenceMixin(group) };
    });
    const channel = connection.chats.ensure(ann);
    const observed = { session, read: () => remote.getAll(Conference) };
    await checkBadValues({
      ...observed,
      reset: () => conference.remove(channel),
      args: { channel, handle: bob },
      mutate: (given, handle) => conference.add(given, handle),
    });
    await checkBadValues({
      ...observed,
      reset: () => conference.add(channel),
      args: { channel, details: { actor: ann, reason: 1, message: 'bye' } },
      mutate: (given, details) => conference.remove(given, details),
    });
  });

  test('RoomMixin', async () => {
    let options: RoomOptions;
    let count = 0;
    const { session, connection, ann } = await connect(() => ({ room: new RoomMixin(options) }));
    await checkBadOptions<RoomOptions, string>(
      { name: 'lobby', server: 'one', creator: ann, created: new Date(0) },
      (given) => {
        options = given;
        return connection.rooms.ensure(connection.roomHandles.ensure(`room${count++}`)).objectPath;
      },
      { use: (path) => session.at(path).getAll(Room) },
    );
  });

  test('the options of the others', async () => {
    const hook = jest.fn();
    const config: RoomConfigOptions = { mutable: ['title'], configure: hook };
    await checkBadOptions(config, (options) => new RoomConfigMixin(options), { use: (made) => made.markRetrieved() });
    await checkBadOptions({ set: hook }, (options) => new SubjectMixin(options));
    await checkBadOptions({ provide: hook }, (options) => new PasswordMixin(options));
    await checkBadOptions({ split: hook }, (options) => new SplittableMixin(options));
    await checkBadOptions({ list: hook, server: 'one' }, (options) => new RoomListMixin(options));
    await checkBadOptions({ merge: hook }, (options) => new ConferenceMixin(new GroupMixin(), options));
    expect(() => new RoomListMixin({ list: hook, server: 17 as never })).toThrow('options.server');
  });
});

test('a password is still wanted after provide has returned something other than a boolean', async () => {
  const provide = jest.fn().mockResolvedValueOnce('yes').mockResolvedValue(true);
  const { password, remote } = await open(() => ({ password: new PasswordMixin({ provide }) }));
  password.ask();
  expect(await errorOf(remote.call(Password, 'ProvidePassword', ['a']))).toBe('Failed');
  expect(await remote.call(Password, 'ProvidePassword', ['a'])).toBe(true);
});

test.each([[undefined], [null], [Object.create(null)]])(
  'a hook that rejects with %p can be tried again',
  async (thrown) => {
    const hook = () => jest.fn().mockRejectedValueOnce(thrown).mockResolvedValue(true);
    const { password, config, remote } = await open(() => ({
      password: new PasswordMixin({ provide: hook() }),
      subject: new SubjectMixin({ set: hook() }),
      config: new RoomConfigMixin({ mutable: ['title'], configure: hook() }),
    }));
    password.ask();
    config.permit(true);
    config.markRetrieved();
    for (const call of [
      () => remote.call(Password, 'ProvidePassword', ['a']),
      () => remote.call(Subject, 'SetSubject', ['a']),
      () => remote.call(Config, 'UpdateConfiguration', [{ Title: new Variant('s', 'a') }]),
    ]) {
      expect([await errorOf(call()), await errorOf(call())]).toEqual(['Failed', 'no error']);
    }
  },
);
