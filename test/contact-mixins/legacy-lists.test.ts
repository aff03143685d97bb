import {
  ContactBlockingMixin,
  ContactListMixin,
  HandleType,
  renameContact,
  SubscriptionState,
  TelepathyError,
  wrapProperties,
  type ContactListOptions,
} from '../../src';
import { RemoteObject } from '../../src/bus/remote-object';
import {
  Channel,
  ChannelInterfaceGroup as Group,
  ChannelTypeContactList,
  Connection,
  ConnectionInterfaceRequests as Requests,
} from '../../src/spec';
import { failsWith, gate, useMixins } from './fixture';

const { connect } = useMixins();
const { No, Ask, Yes } = SubscriptionState;

async function start(options: ContactListOptions = {}, blocks = false) {
  const fixture = await connect(() => ({
    list: new ContactListMixin({ legacyChannels: true, download: () => undefined, ...options }),
    ...(blocks && { blocking: new ContactBlockingMixin({ block: () => undefined, unblock: () => undefined }) }),
  }));
  const { remote, connection } = fixture;

  async function open(TargetID: string) {
    const wanted = { ChannelType: ChannelTypeContactList.name, TargetHandleType: HandleType.List, TargetID };
    const request = wrapProperties(Channel, wanted, { qualified: true });
    const [, path] = await remote.call(Requests, 'EnsureChannel', [request]);
    const channel = new RemoteObject(remote.bus, connection.busName, path);
    return {
      path,
      channel,
      sets: () => channel.call(Group, 'GetAllMembers', []),
      add: (contact: number, message = '') => channel.call(Group, 'AddMembers', [[contact], message]),
      remove: (contact: number) => channel.call(Group, 'RemoveMembers', [[contact], '']),
    };
  }
  return { ...fixture, open };
}

const editor = () => ({
  requestSubscription: jest.fn(),
  authorizePublication: jest.fn(),
  unsubscribe: jest.fn(),
  unpublish: jest.fn(),
  remove: jest.fn(),
});

test('without the option there is no class and no type of handle', async () => {
  const { remote, open } = await start({ legacyChannels: undefined });
  expect(await remote.get(Requests, 'RequestableChannelClasses')).toEqual([]);
  await failsWith(open('subscribe'), 'NotImplemented');
  await failsWith(remote.call(Connection, 'InspectHandles', [HandleType.List, []]), 'InvalidArgument');
});

test('a list is announced when it is asked for, once, and cannot be closed', async () => {
  const { remote, open } = await start();
  expect(await remote.get(Requests, 'Channels')).toEqual([]);
  const [first, second] = await Promise.all([open('subscribe'), open('subscribe')]);
  expect(second.path).toBe(first.path);
  await failsWith(first.channel.call(Channel, 'Close', []), 'NotImplemented');
  expect(await remote.get(Requests, 'Channels')).toHaveLength(1);

  const handles = await remote.call(Connection, 'RequestHandles', [HandleType.List, ['publish', 'stored']]);
  expect(await remote.call(Connection, 'InspectHandles', [HandleType.List, handles])).toEqual(['publish', 'stored']);
  for (const name of ['deny', 'hide', 'constructor']) await failsWith(open(name), 'InvalidHandle');
});

test('the channels show the list as it is, and follow it', async () => {
  const { list, open, ann, bob, cat, heard } = await start();
  list.update([
    [ann, { subscribe: Yes, publish: Yes }],
    [bob, { subscribe: Ask }],
  ]);
  const [subscribe, publish, stored] = [await open('subscribe'), await open('publish'), await open('stored')];
  expect(await subscribe.sets()).toEqual([[ann], [], [bob]]);
  await heard();

  list.update([[cat, { publish: Ask, publishRequest: 'please' }]]);
  expect((await heard()).filter(([name]) => name === 'MembersChanged')).toEqual([
    ['MembersChanged', 'please', [], [], [cat], [], cat, 0],
    ['MembersChanged', '', [cat], [], [], [], 0, 0],
  ]);
  list.update([[bob, { subscribe: No }]]);
  list.remove([ann]);
  expect([await subscribe.sets(), await publish.sets(), await stored.sets()]).toEqual([
    [[], [], []],
    [[], [cat], []],
    [[bob, cat], [], []],
  ]);
});

test('a request starts the download, waits for it and shares its failure', async () => {
  const server = gate();
  const download = jest.fn().mockRejectedValueOnce(new TelepathyError('ServiceBusy', 'busy'));
  const { list, open, ann, session } = await start({ downloadAtConnection: false, download });
  await failsWith(open('subscribe'), 'ServiceBusy');
  download.mockReturnValue(server.opened);
  const opening = open('subscribe');
  await session.sync();
  list.update([[ann, { subscribe: Yes }]]);
  server.open();
  expect(await (await opening).sets()).toEqual([[ann], [], []]);
});

test("Group's methods reach the editor, for the user's own entry too", async () => {
  const edit = editor();
  const { list, open, ann, bob, me } = await start({ edit, requestUsesMessage: true });
  list.update([
    [me, { subscribe: Yes }],
    [ann, { publish: Ask }],
  ]);
  const [subscribe, publish, stored] = [await open('subscribe'), await open('publish'), await open('stored')];
  await subscribe.add(bob, 'hello');
  await subscribe.remove(me);
  await publish.add(ann);
  await publish.remove(ann);
  await stored.remove(ann);
  expect(Object.values(edit).map(({ mock }) => mock.calls)).toEqual([
    [[[bob], 'hello']],
    [[[ann]]],
    [[[me]]],
    [[[ann]]],
    [[[ann]]],
  ]);
  expect(await subscribe.sets()).toEqual([[me], [], []]);
});

test('a read-only list refuses every change, and a renaming does not move an entry', async () => {
  const { list, open, connection, ann, bob } = await start();
  list.update([[ann, { subscribe: Yes, publish: Ask }]]);
  const [subscribe, publish] = [await open('subscribe'), await open('publish')];
  await failsWith(subscribe.add(bob), 'PermissionDenied');
  await failsWith(subscribe.remove(ann), 'PermissionDenied');
  await failsWith(publish.add(ann), 'NotImplemented');
  await failsWith(publish.remove(ann), 'NotImplemented');
  renameContact(connection, ann, bob);
  expect([await subscribe.sets(), await publish.sets()]).toEqual([
    [[ann], [], []],
    [[], [ann], []],
  ]);
});

test('deny is the blocked contacts', async () => {
  const { blocking, open, ann, bob } = await start({}, true);
  blocking?.update([[ann, true]]);
  const deny = await open('deny');
  await deny.add(bob);
  expect(await deny.sets()).toEqual([[ann, bob], [], []]);
  await deny.remove(ann);
  expect([await deny.sets(), blocking?.contacts]).toEqual([[[bob], [], []], [bob]]);
});
