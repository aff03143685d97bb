import { SecurableMixin } from '../../src';
import { ChannelInterfaceSecurable as Securable } from '../../src/spec';
import { checkBadOptions, checkBadValues } from '../support/bad-values';
import { useRooms } from '../support/rooms';

const { open, connect } = useRooms();

test('nothing is claimed by default', async () => {
  const { remote } = await open(() => ({ security: new SecurableMixin() }));
  expect(await remote.getAll(Securable)).toEqual({ Encrypted: false, Verified: false });
});

test('a claim can be replaced until the channel is announced, and never after', async () => {
  const { security, remote } = await open(() => {
    const security = new SecurableMixin({ encrypted: true, verified: true });
    security.claim({ encrypted: true });
    return { security };
  });
  expect(() => security.claim({})).toThrow('cannot change');
  expect(await remote.getAll(Securable)).toEqual({ Encrypted: true, Verified: false });
});

test('a claim is lowered by announcing the channel again, and never raised', async () => {
  const { security, remote, heard } = await open(() => ({ security: new SecurableMixin({ encrypted: true }) }));
  await heard();
  security.reopenWith({ encrypted: true, verified: true });
  expect(await heard()).toEqual([]);
  security.reopenWith({ verified: true });
  expect((await heard()).map(([name]) => name)).toEqual(expect.arrayContaining(['Closed', 'NewChannels']));
  expect(await remote.getAll(Securable)).toEqual({ Encrypted: false, Verified: false });
});

test.each([
  [{}, {}, undefined],
  [{ encrypted: true }, { encrypted: true, verified: true }, undefined],
  [{ encrypted: true }, { verified: true }, 'EncryptionNotAvailable'],
  [{ encrypted: true, verified: true }, { encrypted: true }, 'EncryptionError'],
])('a claim of %j, held against %j, gives %s', (claimed, actual, code) => {
  const security = new SecurableMixin(claimed);
  expect(security.admits(actual)).toBe(code === undefined);
  if (code) expect(() => security.check(actual)).toThrow(expect.objectContaining({ code }));
  else expect(() => security.check(actual)).not.toThrow();
});

test('a claim can be lowered before there is a channel', () => {
  const security = new SecurableMixin({ encrypted: true, verified: true });
  security.reopenWith({ encrypted: true });
  expect([security.encrypted, security.verified]).toEqual([true, false]);
});

describe('a bad value throws, and changes nothing', () => {
  const SAFE = { encrypted: true, verified: true };

  test('in the constructor', () =>
    checkBadOptions(SAFE, (security) => new SecurableMixin(security), {
      use: ({ encrypted, verified }) => expect([typeof encrypted, typeof verified]).toEqual(['boolean', 'boolean']),
      otherErrors: /^security: /,
    }));

  test.each(['claim', 'admits', 'reopenWith'] as const)('in %s, before the channel is announced', async (method) => {
    const { session } = await open(() => ({}));
    let mixin = new SecurableMixin();
    await checkBadValues({
      session,
      reset: () => (mixin = new SecurableMixin(SAFE)),
      read: async () => [mixin.encrypted, mixin.verified],
      args: { security: { encrypted: true, verified: false } },
      mutate: (security) => mixin[method](security),
    });
  });

  test.each(['check', 'reopenWith'] as const)('in %s, on the bus', async (method) => {
    const { session, connection } = await connect(() => ({ security: new SecurableMixin(SAFE) }));
    let count = 0;
    const openRoom = () => connection.rooms.ensure(connection.roomHandles.ensure(`room${count++}`));
    let room = openRoom();
    await checkBadValues({
      session,
      reset: () => (room = openRoom()),
      read: () => session.at(room.objectPath).getAll(Securable),
      args: { security: SAFE },
      mutate: (security) => room.mixins.security[method](security),
      otherErrors: /carries only/,
    });
  });
});
