import { SecurableMixin } from '../../src';
import { ChannelInterfaceSecurable as Securable } from '../../src/spec';
import { useRooms } from '../support/rooms';

const { open } = useRooms();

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

test.each([null, 'yes', { encrypted: 'no' }, { encrypted: false, verified: 1 }])('%j is refused whole', (bad) => {
  const security = new SecurableMixin({ encrypted: true });
  expect(() => security.claim(bad as never)).toThrow('security');
  expect(() => security.admits(bad as never)).toThrow('security');
  expect([security.encrypted, security.verified]).toEqual([true, false]);
});
