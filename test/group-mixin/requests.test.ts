import {
  ChannelGroupChangeReason as Reason,
  GroupMixin,
  HandleType,
  TelepathyError,
  type GroupOptions,
} from '../../src';
import { ChannelGroupFlags as Flags, ChannelInterfaceGroup as Group } from '../../src/spec';
import { errorOf } from '../support/outcomes';
import { useRooms } from '../support/rooms';
import { channelRequest } from '../support/service';

const { open } = useRooms();
const ALWAYS = Flags.Properties | Flags.MembersChangedDetailed;

/** A room where the user and Ann are members, Bob is local pending and Cat is remote pending. */
async function room(options: GroupOptions) {
  const fixture = await open(() => ({ group: new GroupMixin(options) }));
  const { group, me, ann, bob, cat } = fixture;
  group.update({ members: [me, ann], localPending: [bob], remotePending: [cat], actor: ann, message: 'knock' });
  await fixture.heard();
  return { ...fixture, stranger: fixture.session.handle('stranger') };
}

const allHooks = () => ({
  invite: jest.fn(),
  kick: jest.fn(),
  rescind: jest.fn(),
  accept: jest.fn(),
  reject: jest.fn(),
  leave: jest.fn(),
});

test('each contact goes to the hook for where they stand', async () => {
  const hooks = allHooks();
  const { remote, ann, bob, cat, stranger } = await room(hooks);
  await remote.call(Group, 'AddMembers', [[ann, bob, stranger, stranger, cat], 'come']);
  await remote.call(Group, 'RemoveMembersWithReason', [[ann, bob, cat, stranger], 'go', Reason.Busy]);
  expect(Object.fromEntries(Object.entries(hooks).map(([name, hook]) => [name, hook.mock.calls]))).toEqual({
    accept: [[[bob], 'come']],
    invite: [[[stranger, cat], 'come']],
    kick: [[[ann], 'go', Reason.Busy]],
    reject: [[[bob], 'go', Reason.Busy]],
    rescind: [[[cat], 'go', Reason.Busy]],
    leave: [],
  });
});

test('one bad handle, reason or permission stops the whole request before any hook', async () => {
  const hooks = allHooks();
  const { group, remote, me, ann, bob, cat, stranger } = await room(hooks);
  expect(await errorOf(remote.call(Group, 'AddMembers', [[bob, 999], '']))).toBe('InvalidHandle');
  expect(await errorOf(remote.call(Group, 'RemoveMembers', [[bob, 0], '']))).toBe('InvalidHandle');
  expect(await errorOf(remote.call(Group, 'RemoveMembersWithReason', [[bob], '', 99]))).toBe('InvalidArgument');
  group.permit({ invite: false, kick: false, rescind: false });
  expect(await errorOf(remote.call(Group, 'AddMembers', [[bob, stranger], '']))).toBe('PermissionDenied');
  expect(await errorOf(remote.call(Group, 'RemoveMembers', [[me, bob, ann], '']))).toBe('PermissionDenied');
  expect(await errorOf(remote.call(Group, 'RemoveMembers', [[bob, cat], '']))).toBe('PermissionDenied');
  for (const hook of Object.values(hooks)) expect(hook).not.toHaveBeenCalled();
});

test('with no hooks, no-ops succeed and local-pending contacts can be accepted or rejected', async () => {
  const { group, remote, heard, me, ann, bob, stranger } = await room({});
  await remote.call(Group, 'AddMembers', [[me, ann], '']);
  await remote.call(Group, 'RemoveMembers', [[stranger], '']);
  expect(await heard('MembersChanged')).toEqual([]);
  group.update({ localPending: [stranger] });
  await remote.call(Group, 'AddMembers', [[bob], '']);
  await remote.call(Group, 'RemoveMembers', [[stranger], '']);
  expect([group.members, group.localPending]).toEqual([[me, ann, bob], []]);
});

test('removing oneself says why, then closes the channel; a failure keeps it', async () => {
  const leave = jest.fn().mockRejectedValueOnce(new TelepathyError('NetworkError', 'no'));
  const { remote, heard, me } = await room({ leave });
  expect(await errorOf(remote.call(Group, 'RemoveMembers', [[me], 'bye']))).toBe('NetworkError');
  await remote.call(Group, 'RemoveMembers', [[me], 'bye']);
  expect(await heard('MembersChanged', 'Closed')).toEqual([
    ['MembersChanged', 'bye', [], [me], [], [], me, Reason.None],
    ['Closed'],
  ]);
});

test('flags follow from the hooks and the permissions', async () => {
  const { group, remote, heard } = await room({ invite: jest.fn(), kick: jest.fn(), messages: ['kick', 'leave'] });
  const messages = Flags.MessageRemove | Flags.MessageDepart;
  expect(await remote.get(Group, 'GroupFlags')).toBe(ALWAYS | Flags.CanAdd | Flags.CanRemove | messages);
  group.permit({ kick: false });
  group.permit({ kick: false, rescind: true });
  group.permit({ kick: true, invite: false });
  expect(await heard('GroupFlagsChanged')).toEqual([
    ['GroupFlagsChanged', 0, Flags.CanRemove],
    ['GroupFlagsChanged', Flags.CanRemove, Flags.CanAdd],
  ]);
});

test('the deprecated getters agree with the properties', async () => {
  const { group, remote, me, ann, bob, cat, stranger } = await room({ isChannelSpecific: (handle) => handle > 1 });
  group.update({ owners: [[ann, me]] });
  expect(await remote.call(Group, 'GetAllMembers', [])).toEqual([[me, ann], [bob], [cat]]);
  expect(await remote.call(Group, 'GetLocalPendingMembersWithInfo', [])).toEqual([[bob, ann, Reason.None, 'knock']]);
  expect(await remote.call(Group, 'GetGroupFlags', [])).toBe(ALWAYS | Flags.ChannelSpecificHandles);
  expect(await remote.call(Group, 'GetHandleOwners', [[ann, bob]])).toEqual([me, 0]);
  expect(await errorOf(remote.call(Group, 'GetHandleOwners', [[stranger]]))).toBe('InvalidArgument');
});

test('a guest joins by accepting or by asking for the room again, and a failed join ejects them', async () => {
  const join = jest.fn();
  const { group, remote, session, heard, me, ann } = await room({ join });
  group.update({ localPending: [me], actor: ann });
  await session.ensure(channelRequest('lounge', HandleType.Room));
  await heard();
  join.mockRejectedValue(new TelepathyError('Channel.Banned', 'no'));
  expect(await errorOf(remote.call(Group, 'AddMembers', [[me], 'here I am']))).toBe('Channel.Banned');
  expect(join.mock.calls).toEqual([[''], ['here I am']]);
  expect(await heard('MembersChanged', 'Closed')).toEqual([
    ['MembersChanged', '', [], [me], [], [], 0, Reason.Banned],
    ['Closed'],
  ]);
});
