import * as T from '../../src';
import * as spec from '../../src/spec';
import { checkBadOptions, checkBadValues } from '../support/bad-values';
import { useMixins } from './fixture';

const { connect } = useMixins();
const { Ask, Yes } = T.SubscriptionState;
const nothing = () => undefined;
const statuses = {
  away: { type: T.ConnectionPresenceType.Away, settable: true, canHaveMessage: true },
  offline: { type: T.ConnectionPresenceType.Offline },
};
const card = [{ name: 'tel', parameters: ['type=work'], values: ['1'] }];
const capable = {
  text: true,
  fileServices: ['a.b'],
  streamTubeServices: ['http'],
  dbusTubeServices: ['e.f'],
  otherTypes: ['c.d'],
};

function create() {
  const list = new T.ContactListMixin({ download: nothing });
  return {
    list,
    groups: new T.ContactGroupsMixin(list),
    aliases: new T.AliasMixin(),
    presence: new T.PresenceMixin({ statuses, fallback: 'offline', publish: nothing }),
    avatars: new T.AvatarsMixin({ mimeTypes: [], fetch: nothing }),
    blocking: new T.ContactBlockingMixin({ block: nothing, unblock: nothing }),
    capabilities: new T.ContactCapabilitiesMixin({ fallback: {} }),
    info: new T.ContactInfoMixin(),
    renaming: new T.RenamingMixin({ rename: nothing }),
  };
}

async function start() {
  const fixture = await connect(create);
  const { remote, connection, ann, bob, cat, me } = fixture;
  const read = () =>
    Promise.all([
      remote.call(spec.ConnectionInterfaceContacts, 'GetContactAttributes', [
        [ann, bob, cat, me],
        connection.interfaces,
        false,
      ]),
      remote.call(spec.ConnectionInterfaceContactList, 'GetContactListAttributes', [[], false]),
      remote.getAll(spec.ConnectionInterfaceContactGroups),
    ]);
  return { ...fixture, read };
}

describe('update', () => {
  // The mixin, the name of the batch, a value to start from, and another.
  test.each([
    ['aliases', 'aliases', 'old', 'new'],
    ['presence', 'presences', { status: 'offline' }, { status: 'away', message: 'out' }],
    ['avatars', 'tokens', 'old', 'new'],
    ['blocking', 'changes', false, true],
    ['capabilities', 'capabilities', {}, capable],
    ['info', 'cards', [], card],
    ['list', 'changes', { publish: Yes }, { subscribe: Yes, publish: Ask, publishRequest: 'hi' }],
    ['groups', 'memberships', ['old'], ['new']],
  ] as const)('of %s takes all of a batch or none', async (name, batch, old, fresh) => {
    const { session, read, ann, bob, ...mixins } = await start();
    const mixin = mixins[name] as { update(batch: unknown): void };
    await checkBadValues({
      session,
      read,
      args: { [batch]: [[bob, fresh]] },
      reset: () => {
        mixin.update([ann, bob].map((contact) => [contact, old]));
        return session.sync();
      },
      // The spoilt item comes last, from an iterator that can be read only once.
      mutate: (given) => mixin.update(Array.isArray(given) ? [[ann, fresh], ...given].values() : given),
      otherErrors: /a group needs a name/,
    });
  });

  test('takes null for what is optional, and any iterable for a list', async () => {
    const { aliases, presence, list, groups, capabilities, info, ann, attribute } = await start();
    const loose = (mixin: { update(batch: never): void }, value: unknown) => mixin.update([[ann, value]] as never);
    loose(aliases, null);
    loose(presence, { status: 'away', message: null });
    loose(list, { subscribe: Yes, publishRequest: null });
    loose(groups, new Set(['a']));
    loose(capabilities, { text: true, fileServices: null, otherTypes: null });
    loose(info, [{ name: 'fn', parameters: null, values: new Set(['Ann']) }]);
    expect([aliases.get(ann), list.get(ann).subscribe, groups.get(ann)]).toEqual(['ann', Yes, ['a']]);
    expect(capabilities.get(ann)).toEqual({ text: true });
    expect(await attribute(ann, spec.ConnectionInterfaceSimplePresence, 'presence')).toEqual([3, 'away', '']);
    expect(await attribute(ann, spec.ConnectionInterfaceContactInfo, 'info')).toEqual([['fn', [], ['Ann']]]);
  });

  test('keeps a copy, which the author cannot spoil afterwards', async () => {
    const { capabilities, ann } = await start();
    const fileServices = ['a.b'];
    capabilities.update([[ann, { fileServices }]]);
    fileServices.push(17 as never);
    expect(capabilities.get(ann)).toEqual({ fileServices: ['a.b'] });
  });
});

test('the other mutators refuse bad values', async () => {
  const { session, read, list, groups, renaming, avatars, info, capabilities, ann, bob } = await start();
  const reset = () => {
    groups.remove(groups.names);
    groups.update([[ann, ['a']]]);
    list.update([[ann, { subscribe: Yes }]]);
    return session.sync();
  };
  const common = { session, read, reset, otherErrors: /a group needs a name|there is no group/ };
  await checkBadValues({ ...common, args: { contacts: [ann, bob] }, mutate: (given) => list.remove(given) });
  await checkBadValues({ ...common, args: { groups: ['b', 'c'] }, mutate: (given) => groups.create(given) });
  await checkBadValues({ ...common, args: { groups: ['a', 'c'] }, mutate: (given) => groups.remove(given) });
  await checkBadValues({ ...common, args: { from: 'a', to: 'b' }, mutate: (from, to) => groups.rename(from, to) });
  await checkBadValues({ ...common, args: { from: ann, to: bob }, mutate: (from, to) => renaming.renamed(from, to) });
  for (const mixin of [avatars, info, capabilities]) {
    await checkBadValues({ ...common, args: { contact: ann }, mutate: (contact) => mixin.forget(contact) }, 5);
  }
});

test('markFailed takes whatever was thrown', async () => {
  const { session, remote, list } = await connect(() => ({ list: new T.ContactListMixin() }));
  const read = async () => {
    const call = remote.call(spec.ConnectionInterfaceContactList, 'GetContactListAttributes', [[], false]);
    await expect(call).rejects.toMatchObject({ dbusName: 'org.freedesktop.DBus.Error.Failed' });
  };
  const logged = jest.spyOn(T.Logger.prototype, 'error').mockImplementation(nothing);
  await checkBadValues({ session, read, args: { error: 'no' }, mutate: (error) => list.markFailed(error) });
  logged.mockRestore();
});

describe('a constructor refuses bad options', () => {
  const size = { width: 1, height: 2 };
  const hooks = (...names: string[]) => Object.fromEntries(names.map((name) => [name, nothing]));
  const Groups = T.ContactGroupsMixin.bind(undefined, new T.ContactListMixin());
  const flags = { persists: true, requestUsesMessage: true, downloadAtConnection: true };
  const sizes = { minSize: size, recommendedSize: size, maxSize: size, maxBytes: 9 };

  test.each<[string, new (options: never) => T.ConnectionMixin, object]>([
    ['aliases', T.AliasMixin, hooks('setOwn', 'setContact', 'lookUp')],
    ['presence', T.PresenceMixin, { statuses, fallback: 'offline', maxMessageLength: 9, ...hooks('publish') }],
    ['avatars', T.AvatarsMixin, { mimeTypes: ['image/png'], ...sizes, ...hooks('fetch', 'set', 'clear') }],
    ['blocking', T.ContactBlockingMixin, hooks('download', 'block', 'blockAndReport', 'unblock')],
    ['capabilities', T.ContactCapabilitiesMixin, { fallback: capable, ...hooks('advertise') }],
    ['info', T.ContactInfoMixin, { supportedFields: [{ name: 'tel', parameters: ['a=b'], max: 1 }], ...hooks('set') }],
    ['list', T.ContactListMixin, { ...flags, edit: hooks('remove'), ...hooks('download') }],
    ['groups', Groups, { disjoint: true, edit: { storage: 3, ...hooks('store') } }],
    ['renaming', T.RenamingMixin, hooks('rename')],
  ])('%s', async (_, Mixin, options) => {
    await checkBadOptions(options, (given) => new Mixin(given as never), { otherErrors: /there is no status/ });
  });

  test.each<[string, () => unknown]>([
    ['options.maxBytes', () => new T.AvatarsMixin({ mimeTypes: [], maxBytes: NaN, fetch: nothing })],
    ['options.persists', () => new T.ContactListMixin({ persists: 'yes' as never })],
    ['options.edit.storage', () => new Groups({ edit: { storage: 9 as never, store: nothing } })],
    ['options.supportedFields[0].max', () => new T.ContactInfoMixin({ supportedFields: [{ name: 'fn', max: -1 }] })],
    [
      'options.maxMessageLength',
      () => new T.PresenceMixin({ statuses, fallback: 'away', maxMessageLength: 1.5, publish: nothing }),
    ],
    ['options.setOwn', () => new T.AliasMixin({ setOwn: 'me' as never })],
  ])('such as %s', (field, construct) => expect(construct).toThrow(`${field}: `));
});

test('a bad result of a hook fails the call, and is not recorded', async () => {
  let result: unknown;
  const give = async () => result as never;
  const { session, remote, connection, ann, me } = await connect(() => ({
    avatars: new T.AvatarsMixin({ mimeTypes: ['image/x'], fetch: give, set: give, clear: nothing }),
    info: new T.ContactInfoMixin({ fetch: give, set: give }),
  }));
  const { ConnectionInterfaceAvatars: Avatars, ConnectionInterfaceContactInfo: Info } = spec;
  const read = () =>
    remote.call(spec.ConnectionInterfaceContacts, 'GetContactAttributes', [[ann, me], connection.interfaces, false]);
  const check = (args: Record<string, unknown>, call: () => Promise<unknown>) =>
    checkBadValues({
      session,
      read,
      args,
      reset: () => connection.created.avatars.forget(ann),
      mutate: (given) => {
        result = given;
        // The hook may say that there is nothing, which is recorded.
        return call().catch((error) => (error.code === 'NotAvailable' ? undefined : Promise.reject(error)));
      },
    });
  const data = Buffer.from('x');
  const logged = jest.spyOn(T.Logger.prototype, 'error').mockImplementation(nothing);
  await check({ avatar: { data, mimeType: 'image/x', token: 't' } }, () =>
    remote.call(Avatars, 'RequestAvatar', [ann]),
  );
  await check({ token: 't' }, () => remote.call(Avatars, 'SetAvatar', [data, 'image/x']));
  await check({ fields: card }, () => remote.call(Info, 'RequestContactInfo', [ann]));
  await check({ fields: card }, () => remote.call(Info, 'SetContactInfo', [[]]));
  logged.mockRestore();
});
