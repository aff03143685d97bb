import { ContactListMixin, ContactListState as State, SubscriptionState, TelepathyError } from '../../src';
import type { ContactListEditor } from '../../src';
import { Connection, ConnectionInterfaceContactList as List } from '../../src/spec';
import { failsWith, gate, mapOf, useMixins } from './fixture';

const { No, RemovedRemotely, Ask, Yes, Unknown } = SubscriptionState;
const both = { subscribe: Yes, publish: Yes };
const { request, connect } = useMixins();
const readOnly = () => ({ list: new ContactListMixin() });

async function editable(extra: Partial<ContactListEditor> = {}) {
  const [requestSubscription, authorizePublication] = [jest.fn(), jest.fn()];
  const edit = {
    requestSubscription,
    authorizePublication,
    unsubscribe: jest.fn(),
    unpublish: jest.fn(),
    remove: jest.fn(),
  };
  const t = await connect(() => ({
    list: new ContactListMixin({ edit: { ...edit, ...extra }, requestUsesMessage: true }),
  }));
  t.list.update([
    [t.ann, both],
    [t.bob, { subscribe: Ask, publish: Ask, publishRequest: 'hi' }],
  ]);
  t.list.markRetrieved();
  await t.heard();
  return { ...t, edit };
}

test('the list is hidden until it is retrieved, then announced once, before its state', async () => {
  const { list, remote, session, ann, heard, attribute } = await request(readOnly);
  await failsWith(remote.call(List, 'GetContactListAttributes', [[], false]), 'NotYet');
  await session.connect();
  list.update([[ann, both]]);
  expect(await heard()).toEqual([]);
  expect(await remote.get(List, 'ContactListState')).toBe(State.Waiting);
  expect(await attribute(ann, List, 'subscribe')).toBeUndefined();
  await heard();
  list.markRetrieved();
  list.markRetrieved();
  list.markFailed(new TelepathyError('NetworkError', 'late'));
  const changes = mapOf([ann, [Yes, Yes, '']]);
  expect(await heard()).toEqual([
    ['ContactsChangedWithID', changes, mapOf([ann, 'ann']), mapOf()],
    ['ContactsChanged', changes, []],
    ['ContactListStateChanged', State.Success],
  ]);
  const all = await remote.call(List, 'GetContactListAttributes', [[], false]);
  expect([...all.keys()]).toEqual([ann]);
  expect(all.get(ann)?.[`${List.name}/publish`]?.value).toBe(Yes);
});

test('markRetrieved before connecting takes effect after StatusChanged', async () => {
  const { list, remote, wire } = await request(readOnly);
  list.markRetrieved();
  expect(list.state).toBe(State.None);
  await remote.call(Connection, 'Connect', []);
  expect(await wire.waitFor('ContactListStateChanged')).toEqual([State.Success]);
  expect(wire.names('StatusChanged', 'ContactsChanged')).toEqual(['StatusChanged', 'StatusChanged', 'ContactsChanged']);
});

test('by default the list is read-only and does not persist', async () => {
  const { remote, ann } = await connect(readOnly);
  expect(await remote.getAll(List)).toMatchObject({
    CanChangeContactList: false,
    ContactListPersists: false,
    DownloadAtConnection: true,
  });
  await failsWith(remote.call(List, 'RemoveContacts', [[ann]]), 'NotImplemented');
});

test('Download starts one download, and another only after a failure', async () => {
  const done = gate();
  const download = jest
    .fn()
    .mockRejectedValueOnce(new TelepathyError('ServiceBusy', 'busy'))
    .mockReturnValue(done.opened);
  const { list, remote, wire } = await connect(() => ({
    list: new ContactListMixin({ download, downloadAtConnection: false }),
  }));
  expect(list.state).toBe(State.None);
  await remote.call(List, 'Download', []);
  await failsWith(remote.call(List, 'GetContactListAttributes', [[], false]), 'ServiceBusy');
  await remote.call(List, 'Download', []);
  await remote.call(List, 'Download', []);
  done.open();
  await wire.waitFor('ContactListStateChanged', ([state]) => state === State.Success);
  expect(wire.all('ContactListStateChanged').flat()).toEqual([
    State.Waiting,
    State.Failure,
    State.Waiting,
    State.Success,
  ]);
  expect(download).toHaveBeenCalledTimes(2);
});

test('only real changes and repeated requests are signalled, and a bad update changes nothing', async () => {
  const { list, ann, bob, cat, heard } = await editable();
  list.update([
    [ann, { publish: No }],
    [ann, both],
  ]);
  list.remove([cat]);
  expect(() =>
    list.update([
      [cat, both],
      [99, both],
    ]),
  ).toThrow('99');
  expect(() => list.update([[cat, { publish: Unknown }]])).toThrow('state');
  expect(list.has(cat)).toBe(false);
  expect(await heard()).toEqual([]);
  list.update([[bob, { publish: Ask, publishRequest: 'hi' }]]);
  list.update([[bob, { publish: Yes }]]);
  list.remove([ann, ann]);
  expect((await heard()).filter(([name]) => name === 'ContactsChanged')).toEqual([
    ['ContactsChanged', mapOf([bob, [Ask, Ask, 'hi']]), []],
    ['ContactsChanged', mapOf([bob, [Ask, Yes, '']]), []],
    ['ContactsChanged', mapOf(), [ann]],
  ]);
});

test('hooks get only the contacts that need the change, and none if a handle is bad', async () => {
  const { remote, edit, ann, bob, cat } = await editable();
  await failsWith(remote.call(List, 'RemoveContacts', [[ann, 99]]), 'InvalidHandle');
  await remote.call(List, 'RequestSubscription', [[ann], '']);
  await remote.call(List, 'RequestSubscription', [[ann, bob, cat, cat], 'please']);
  for (const method of ['AuthorizePublication', 'Unsubscribe', 'Unpublish', 'RemoveContacts'] as const) {
    await remote.call(List, method, [[ann, bob, cat]]);
  }
  expect(edit.requestSubscription.mock.calls).toEqual([[[bob, cat], 'please']]);
  expect(edit.authorizePublication.mock.calls).toEqual([[[bob]]]);
  for (const hook of [edit.unsubscribe, edit.unpublish, edit.remove]) expect(hook.mock.calls).toEqual([[[ann, bob]]]);
});

test('acknowledging a refusal needs no hook, and is signalled before the reply', async () => {
  const { list, remote, edit, wire, ann, heard } = await editable();
  list.update([[ann, { subscribe: RemovedRemotely }]]);
  await heard();
  await remote.call(List, 'Unsubscribe', [[ann]]);
  expect(wire.names()).toEqual(['ContactsChangedWithID', 'ContactsChanged', 'reply Unsubscribe']);
  expect(list.get(ann)).toMatchObject({ subscribe: No, publish: Yes });
  expect(edit.unsubscribe).not.toHaveBeenCalled();
});

test.each([
  ['is accepted without being shown', false, [No, Yes]],
  ['is shown if accepting it fails', true, [No, Ask]],
])('the request of a contact approved beforehand %s', async (_, fails, states) => {
  const { list, remote, edit, wire, cat, session } = await editable();
  edit.authorizePublication.mockImplementation(() => {
    if (fails) throw new TelepathyError('NetworkError', 'lost');
    list.update([[cat, { publish: Yes }]]);
  });
  await remote.call(List, 'AuthorizePublication', [[cat]]);
  list.update([[cat, { publish: Ask }]]);
  await session.sync();
  expect(wire.all('ContactsChanged')).toEqual(states.map((publish) => [mapOf([cat, [No, publish, '']]), []]));
});

test('Unpublish takes an approval back', async () => {
  const { list, remote, cat } = await editable();
  await remote.call(List, 'AuthorizePublication', [[cat]]);
  await remote.call(List, 'Unpublish', [[cat]]);
  list.update([[cat, { publish: Ask }]]);
  expect(list.get(cat).publish).toBe(Ask);
});

test('a protocol that can publish unasked does so at once', async () => {
  const offerPublication = jest.fn();
  const { remote, ann, bob, cat } = await editable({ offerPublication });
  await remote.call(List, 'AuthorizePublication', [[ann, bob, cat]]);
  expect(offerPublication.mock.calls).toEqual([[[cat]]]);
});

test('disconnecting fails the running request and those behind it', async () => {
  const { remote, edit, session, connection, ann } = await editable({ unsubscribe: () => gate().opened });
  const calls = (['Unsubscribe', 'Unpublish'] as const).map((method) =>
    failsWith(remote.call(List, method, [[ann]]), 'Disconnected'),
  );
  await session.sync();
  await Promise.all([connection.disconnect(), ...calls]);
  expect(edit.unpublish).not.toHaveBeenCalled();
});
