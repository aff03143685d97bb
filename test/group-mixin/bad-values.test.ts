import { GroupMixin, TelepathyError, type GroupOptions } from '../../src';
import { ChannelInterfaceGroup as Group } from '../../src/spec';
import { checkBadOptions, checkBadValues } from '../support/bad-values';
import { errorOf, gate } from '../support/outcomes';
import { useRooms } from '../support/rooms';

const { open } = useRooms();

async function opened(options: GroupOptions = {}) {
  const hooks = { invite: jest.fn(), kick: jest.fn(), isChannelSpecific: () => true, ...options };
  const room = await open(() => ({ group: new GroupMixin(hooks) }));
  const { group, session, remote } = room;
  const reset = () => group.update({ removed: [...group.members, ...group.localPending, ...group.remotePending] });
  return { ...room, observed: { session, read: () => remote.getAll(Group), reset } };
}

describe('a bad value throws, and changes nothing', () => {
  test('update', async () => {
    const { group, observed, me, ann, bob, cat } = await opened();
    const details = { actor: ann, reason: 2, message: 'm', debugMessage: 'd', error: new TelepathyError('Busy', 'b') };
    const change = { members: [ann], localPending: [bob], remotePending: [cat], removed: [me], owners: [[ann, bob]] };
    await checkBadValues({
      ...observed,
      args: { change: { ...change, ...details } },
      mutate: (given) => group.update(given),
      otherErrors: /cannot be in both/,
    });
  });

  test('the other methods', async () => {
    const { group, observed, ann, bob } = await opened();
    const methods = {
      invited: { actor: ann, message: 'come' },
      invite: { contacts: [ann], message: 'come' },
      rename: { from: ann, to: bob },
      setSelf: { handle: bob },
      permit: { permissions: { invite: false, kick: true } },
    };
    for (const [name, args] of Object.entries(methods)) {
      const method = group[name as keyof typeof methods] as (...args: unknown[]) => unknown;
      await checkBadValues({ ...observed, args, mutate: method.bind(group) });
    }
  });

  test('eject', async () => {
    const { group, observed, room, me, ann } = await opened();
    // The room stays on the bus, so that it can be left again.
    jest.spyOn(room, 'close').mockResolvedValue();
    await checkBadValues({
      ...observed,
      reset: () => group.update({ members: [me] }),
      args: { details: { actor: ann, reason: 2, message: 'out' } },
      mutate: (details) => group.eject(details),
    });
  });

  test('the options', () =>
    checkBadOptions<GroupOptions, GroupMixin>(
      { invite: jest.fn(), messages: ['invite'] },
      (options) => new GroupMixin(options),
      {
        use: (group) => expect(Number.isInteger(group.flags)).toBe(true),
      },
    ));

  test.each([
    ['throws', () => JSON.parse('{')],
    ['is async', () => Promise.reject(new Error('late'))],
  ])('when isChannelSpecific %s', async (_, fail) => {
    const isChannelSpecific = jest.fn().mockReturnValue(true);
    const { group, heard, ann, bob } = await opened({ isChannelSpecific });
    isChannelSpecific.mockImplementation((contact) => contact !== bob || fail());
    expect(() => group.update({ members: [ann, bob] })).toThrow();
    expect([group.members, group.ownerOf(ann), await heard()]).toEqual([[], ann, []]);
  });
});

test('null is a field left out, and an iterable is read once', async () => {
  const { group, heard, ann } = await opened();
  const nothing = { actor: null, reason: null, message: null, error: null, removed: null, owners: null } as object;
  group.update({ ...nothing, members: [ann].values() });
  expect(await heard('MembersChanged')).toEqual([['MembersChanged', '', [ann], [], [], [], 0, 0]]);
});

test.each([[undefined], [null], [Object.create(null)]])(
  'a join that rejects with %p ejects the user',
  async (thrown) => {
    const { group, remote, session, me, ann } = await opened({ join: jest.fn().mockRejectedValue(thrown) });
    group.invited(ann);
    expect(await errorOf(remote.call(Group, 'AddMembers', [[me], '']))).toBe('Failed');
    await session.wire.waitFor('Closed');
  },
);

test('invite is answered when the channel ends, and its remaining hooks are not called', async () => {
  const [server, invite] = [gate(), jest.fn()];
  const { group, room, session, ann, bob } = await opened({ accept: () => server.passed, invite });
  group.update({ localPending: [ann] });
  const outcome = errorOf(group.invite([ann, bob]));
  await room.close();
  expect(await outcome).toBe('Cancelled');
  server.open();
  await session.sync();
  expect(invite).not.toHaveBeenCalled();
});
