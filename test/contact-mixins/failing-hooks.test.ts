import * as T from '../../src';
import * as spec from '../../src/spec';
import { failsWith, gate, useMixins } from './fixture';

const { connect } = useMixins();
const { Ask, Yes } = T.SubscriptionState;
const List = spec.ConnectionInterfaceContactList;
const hook = jest.fn();
let logged: jest.SpyInstance;
beforeEach(() => void (logged = jest.spyOn(T.Logger.prototype, 'error').mockImplementation(() => undefined)));
afterEach(() => logged.mockRestore());

async function start(offerPublication?: typeof hook) {
  hook.mockReset();
  const fixture = await connect(() => {
    const edit = {
      requestSubscription: hook,
      authorizePublication: hook,
      unsubscribe: hook,
      unpublish: hook,
      remove: hook,
    };
    const list = new T.ContactListMixin({ edit: { ...edit, offerPublication }, download: () => undefined });
    const statuses = { away: { type: T.ConnectionPresenceType.Away } };
    return {
      list,
      groups: new T.ContactGroupsMixin(list, { edit: { store: hook } }),
      aliases: new T.AliasMixin({ setOwn: hook, lookUp: hook }),
      presence: new T.PresenceMixin({ statuses, fallback: 'away', publish: hook }),
      avatars: new T.AvatarsMixin({ mimeTypes: ['image/x'], fetch: hook, set: hook, clear: hook }),
      blocking: new T.ContactBlockingMixin({ block: hook, unblock: hook }),
      capabilities: new T.ContactCapabilitiesMixin({ advertise: hook }),
      info: new T.ContactInfoMixin({ fetch: hook, set: hook }),
      renaming: new T.RenamingMixin({ rename: hook }),
    };
  });
  const { remote, ann, me } = fixture;
  const calls = [
    () => remote.call(List, 'RequestSubscription', [[ann], '']),
    () => remote.call(spec.ConnectionInterfaceContactGroups, 'AddToGroup', ['a', [ann]]),
    () => remote.call(spec.ConnectionInterfaceAliasing, 'SetAliases', [new Map([[me, 'I']])]),
    () => remote.call(spec.ConnectionInterfaceAliasing, 'RequestAliases', [[ann]]),
    () => remote.call(spec.ConnectionInterfaceSimplePresence, 'SetPresence', ['away', 'out']),
    () => remote.call(spec.ConnectionInterfaceAvatars, 'RequestAvatar', [ann]),
    () => remote.call(spec.ConnectionInterfaceAvatars, 'SetAvatar', [Buffer.from('x'), 'image/x']),
    () => remote.call(spec.ConnectionInterfaceContactBlocking, 'BlockContacts', [[ann], false]),
    () => remote.call(spec.ConnectionInterfaceContactCapabilities, 'UpdateCapabilities', [[['a.b', [], ['t']]]]),
    () => remote.call(spec.ConnectionInterfaceContactInfo, 'RequestContactInfo', [ann]),
    () => remote.call(spec.ConnectionInterfaceContactInfo, 'SetContactInfo', [[]]),
    () => remote.call(spec.ConnectionInterfaceRenaming, 'RequestRename', ['you']),
  ];
  return { ...fixture, calls };
}

test('whatever a hook throws or rejects with, its call fails, nothing is signalled and the next call runs', async () => {
  const { calls, heard } = await start();
  for (const thrown of [undefined, null, Object.create(null), 'no']) {
    const throwing = () => {
      throw thrown;
    };
    for (const failing of [throwing, async () => throwing()]) {
      hook.mockReset().mockImplementation(failing);
      for (const call of calls)
        await expect(call()).rejects.toMatchObject({ dbusName: 'org.freedesktop.DBus.Error.Failed' });
      expect(hook).toHaveBeenCalledTimes(calls.length);
    }
  }
  expect((await heard()).filter(([name]) => !/^(reply|error) /.test(name as string))).toEqual([]);
});

test('the end answers every waiting call, and no hook begins after it', async () => {
  const { calls, remote, session, list, bob, cat } = await start(hook);
  const slow = gate();
  hook.mockReturnValue(slow.opened);
  list.update([[bob, { publish: Ask }]]);
  const twoHooks = () => remote.call(List, 'AuthorizePublication', [[bob, cat]]);
  const answered = Promise.allSettled([twoHooks, ...calls, ...calls].map((call) => call()));
  await session.sync();
  hook.mockClear();
  await remote.call(spec.Connection, 'Disconnect', []);
  expect(new Set((await answered).map(({ status }) => status))).toEqual(new Set(['rejected']));
  slow.open();
  await session.sync();
  expect(hook).not.toHaveBeenCalled();
});

test('a refused AuthorizePublication leaves no consent behind', async () => {
  const { remote, list, ann, bob } = await start();
  list.update([[ann, { subscribe: Yes, publish: Ask }]]);
  hook.mockRejectedValueOnce(new T.TelepathyError('NetworkError', 'no'));
  await failsWith(remote.call(List, 'AuthorizePublication', [[ann, bob]]), 'NetworkError');
  list.update([[bob, { publish: Ask }]]);
  expect(list.get(bob).publish).toBe(Ask);
});
