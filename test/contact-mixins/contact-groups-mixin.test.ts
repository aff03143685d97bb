import {
  ContactGroupsMixin,
  ContactListMixin,
  ContactMetadataStorageType as Storage,
  SubscriptionState,
  TelepathyError,
} from '../../src';
import type { ContactGroupsOptions } from '../../src';
import { ConnectionInterfaceContactGroups as Groups } from '../../src/spec';
import { failsWith, gate, mapOf, useMixins } from './fixture';

const { connect } = useMixins();
const store = jest.fn();
beforeEach(() => void store.mockReset());

async function waiting(options: ContactGroupsOptions = { edit: { store } }) {
  const t = await connect(() => {
    const list = new ContactListMixin();
    return { list, groups: new ContactGroupsMixin(list, options) };
  });
  t.list.update([t.ann, t.bob].map((contact) => [contact, { subscribe: SubscriptionState.Yes }]));
  t.groups.update([t.ann, t.bob].map((contact) => [contact, ['Work']]));
  return t;
}

async function retrieved(options?: ContactGroupsOptions) {
  const t = await waiting(options);
  t.list.markRetrieved();
  await t.heard();
  return t;
}

test('groups appear with the list, before its state changes', async () => {
  const { list, remote, ann, bob, heard, attribute } = await waiting();
  expect(await heard()).toEqual([]);
  await failsWith(remote.call(Groups, 'RemoveGroup', ['Work']), 'NotYet');
  list.markFailed(new TelepathyError('NetworkError', 'lost'));
  await failsWith(remote.call(Groups, 'RemoveGroup', ['Work']), 'NetworkError');
  await heard();
  list.markRetrieved();
  expect((await heard()).slice(2)).toEqual([
    ['GroupsCreated', ['Work']],
    ['GroupsChanged', [ann, bob], ['Work'], []],
    ['ContactListStateChanged', 3],
  ]);
  expect(await attribute(ann, Groups, 'groups')).toEqual(['Work']);
});

test('without hooks the groups are read-only', async () => {
  const { remote } = await retrieved({});
  expect(await remote.getAll(Groups)).toEqual({ DisjointGroups: false, GroupStorage: Storage.None, Groups: ['Work'] });
  await failsWith(remote.call(Groups, 'RemoveGroup', ['Work']), 'NotImplemented');
});

test('SetGroupMembers stores and signals only the difference', async () => {
  const { remote, ann, bob, cat, heard } = await retrieved();
  await remote.call(Groups, 'SetGroupMembers', ['Work', [bob, cat, cat]]);
  expect(store.mock.calls).toEqual([[mapOf([cat, ['Work']], [ann, []])]]);
  expect(await heard()).toEqual([
    ['GroupsChanged', [cat], ['Work'], []],
    ['GroupsChanged', [ann], [], ['Work']],
    ['reply SetGroupMembers'],
  ]);
});

test('requests that change nothing or are refused leave no trace', async () => {
  const { remote, groups, wire, ann } = await retrieved();
  await remote.call(Groups, 'AddToGroup', ['Work', [ann]]);
  await remote.call(Groups, 'SetContactGroups', [ann, ['Work', 'Work']]);
  await remote.call(Groups, 'RemoveFromGroup', ['None', [ann]]);
  await remote.call(Groups, 'RemoveGroup', ['None']);
  await failsWith(remote.call(Groups, 'AddToGroup', ['', [ann]]), 'InvalidArgument');
  await failsWith(remote.call(Groups, 'AddToGroup', ['New', [ann, 99]]), 'InvalidHandle');
  await failsWith(remote.call(Groups, 'RenameGroup', ['None', 'New']), 'DoesNotExist');
  await failsWith(remote.call(Groups, 'RenameGroup', ['Work', 'Work']), 'NotAvailable');
  expect(store).not.toHaveBeenCalled();
  store.mockRejectedValue(new TelepathyError('NetworkError', 'lost'));
  await failsWith(remote.call(Groups, 'AddToGroup', ['New', [ann]]), 'NetworkError');
  expect(groups.names).toEqual(['Work']);
  expect(wire.names('GroupsCreated', 'GroupsChanged', 'GroupsRemoved')).toEqual([]);
});

test.each([true, false])('creating, renaming and removing signal in order (own hooks: %s)', async (hasHooks) => {
  const hooks = { create: jest.fn(), rename: jest.fn(), remove: jest.fn() };
  const { remote, ann, bob, heard } = await retrieved({ edit: { store, ...(hasHooks && hooks) } });
  await remote.call(Groups, 'AddToGroup', ['Empty', []]);
  await remote.call(Groups, 'RenameGroup', ['Work', 'Job']);
  await remote.call(Groups, 'RemoveGroup', ['Job']);
  expect(await heard()).toEqual([
    ['GroupsCreated', ['Empty']],
    ['reply AddToGroup'],
    ...(hasHooks ? [['GroupRenamed', 'Work', 'Job']] : []),
    ['GroupsCreated', ['Job']],
    ['GroupsRemoved', ['Work']],
    ['GroupsChanged', [ann, bob], ['Job'], ['Work']],
    ['reply RenameGroup'],
    ['GroupsRemoved', ['Job']],
    ['GroupsChanged', [ann, bob], [], ['Job']],
    ['reply RemoveGroup'],
  ]);
  const stored = [mapOf([ann, ['Job']], [bob, ['Job']]), mapOf([ann, []], [bob, []])];
  expect(store.mock.calls.flat()).toEqual(hasHooks ? [] : stored);
  expect(Object.values(hooks).flatMap((hook) => hook.mock.calls)).toEqual(
    hasHooks ? [['Empty'], ['Work', 'Job'], ['Job']] : [],
  );
});

test('with disjoint groups, joining one leaves the other', async () => {
  const { remote, ann, heard } = await retrieved({ disjoint: true, edit: { store } });
  await remote.call(Groups, 'AddToGroup', ['Home', [ann]]);
  expect(await heard()).toContainEqual(['GroupsChanged', [ann], ['Home'], ['Work']]);
  await failsWith(remote.call(Groups, 'SetContactGroups', [ann, ['Home', 'Work']]), 'NotAvailable');
});

test('overlapping requests build on each other', async () => {
  const { remote, groups, session, ann } = await retrieved();
  const slow = gate();
  store.mockReturnValueOnce(slow.opened);
  const calls = ['A', 'B'].map((group) => remote.call(Groups, 'AddToGroup', [group, [ann]]));
  await session.sync();
  slow.open();
  await Promise.all(calls);
  expect(groups.get(ann)).toEqual(['Work', 'A', 'B']);
});

test('a removed contact leaves their groups, even one that is being stored', async () => {
  const { remote, list, groups, wire, ann, bob } = await retrieved();
  store.mockImplementation(() => list.remove([ann]));
  await remote.call(Groups, 'AddToGroup', ['Home', [ann]]);
  expect(wire.all('GroupsChanged')).toEqual([[[ann], [], ['Work']]]);
  expect(groups.membersOf('Work')).toEqual([bob]);
});

test('groups that the server cannot keep yet are stored once it can', async () => {
  const { remote, list, groups, session, cat } = await retrieved({ edit: { store, storage: Storage.Subscribed } });
  await remote.call(Groups, 'AddToGroup', ['Work', [cat]]);
  list.update([[cat, { subscribe: SubscriptionState.Ask }]]);
  groups.update([[cat, []]]);
  await session.sync();
  expect(groups.get(cat)).toEqual(['Work']);
  expect(store).not.toHaveBeenCalled();
  list.update([[cat, { subscribe: SubscriptionState.Yes }]]);
  await session.sync();
  expect(store.mock.calls).toEqual([[mapOf([cat, ['Work']])]]);
});
