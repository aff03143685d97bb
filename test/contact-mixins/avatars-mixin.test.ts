import { AvatarsMixin, TelepathyError, type IdentifiedAvatar } from '../../src';
import { imageSize } from '../../src/contact-mixins/image-size';
import { ConnectionInterfaceAvatars as Avatars, ProtocolInterfaceAvatars } from '../../src/spec';
import { RemoteObject } from '../../src/bus/remote-object';
import { failsWith, gate, mapOf, useMixins } from './fixture';

const { connect } = useMixins();
const gif = (width: number, height: number) => Buffer.from([...Buffer.from('GIF89a'), width, 0, height, 0]);
const picture = (token: string) => ({ token, data: gif(9, 9), mimeType: 'image/gif' });
const limits = {
  mimeTypes: ['image/gif'],
  minSize: { width: 2, height: 3 },
  maxSize: { width: 64, height: 48 },
  maxBytes: 20,
};

async function start() {
  const hooks = { fetch: jest.fn(), set: jest.fn(() => 'mine'), clear: jest.fn() };
  return { ...hooks, ...(await connect(() => ({ avatars: new AvatarsMixin({ ...limits, ...hooks }) }))) };
}

test('the connection and the protocol state the same requirements', async () => {
  const { remote, session } = await start();
  const { bus, remote: manager } = session.service;
  const protocol = new RemoteObject(bus, manager.busName, `/${manager.busName.replaceAll('.', '/')}/test`);
  const properties = await remote.getAll(Avatars);
  expect(properties).toMatchObject({ MaximumAvatarHeight: 48, RecommendedAvatarWidth: 0 });
  expect(await protocol.getAll(ProtocolInterfaceAvatars)).toEqual(properties);
  expect(await remote.call(Avatars, 'GetAvatarRequirements', [])).toEqual([['image/gif'], 2, 3, 64, 48, 20]);
});

test('an unknown token is not an empty one', async () => {
  const { avatars, remote, fetch, ann, bob, me, heard } = await start();
  avatars.update([[ann, '']]);
  avatars.update([[ann, '']]);
  expect(await heard()).toEqual([['AvatarUpdated', ann, '']]);
  expect(await remote.call(Avatars, 'GetKnownAvatarTokens', [[ann, bob, me]])).toEqual(mapOf([ann, '']));
  expect(await remote.call(Avatars, 'GetAvatarTokens', [[ann, bob]])).toEqual(['', '']);
  await failsWith(remote.call(Avatars, 'RequestAvatar', [ann]), 'NotAvailable');
  await failsWith(remote.call(Avatars, 'RequestAvatars', [[bob, 99]]), 'InvalidHandle');
  expect(fetch).not.toHaveBeenCalled();
});

test('the user sets, reads back and clears an avatar', async () => {
  const { remote, fetch, clear, wire, me } = await start();
  expect(await remote.call(Avatars, 'SetAvatar', [gif(64, 48), 'image/GIF'])).toBe('mine');
  const [data, type] = await remote.call(Avatars, 'RequestAvatar', [me]);
  expect([[...data], type]).toEqual([[...gif(64, 48)], 'image/gif']);
  await remote.call(Avatars, 'ClearAvatar', []);
  await remote.call(Avatars, 'ClearAvatar', []);
  expect(wire.all('AvatarUpdated')).toEqual([
    [me, 'mine'],
    [me, ''],
  ]);
  expect([fetch.mock.calls.length, clear.mock.calls.length]).toEqual([0, 1]);
});

test.each([
  ['be image/gif', gif(9, 9), 'image/png'],
  ['not be empty', Buffer.alloc(0), 'image/gif'],
  ['at most 20 bytes', Buffer.alloc(21), 'image/gif'],
  ['width of at most 64', gif(65, 9), 'image/gif'],
  ['height of at least 3', gif(9, 2), 'image/gif'],
])('an avatar is refused with "%s"', async (message, data, type) => {
  const { remote, set } = await start();
  await expect(remote.call(Avatars, 'SetAvatar', [data, type])).rejects.toMatchObject({
    code: 'InvalidArgument',
    message: expect.stringContaining(message),
  });
  expect(set).not.toHaveBeenCalled();
});

test('concurrent requests share a fetch, and a failed one is not remembered', async () => {
  const { remote, fetch, wire, session, ann } = await start();
  const slow = gate<IdentifiedAvatar>();
  fetch.mockRejectedValueOnce(new TelepathyError('NetworkError', 'lost')).mockReturnValue(slow.opened);
  await remote.call(Avatars, 'RequestAvatars', [[ann]]);
  await remote.call(Avatars, 'RequestAvatars', [[ann, ann]]);
  const legacy = remote.call(Avatars, 'RequestAvatar', [ann]);
  await session.sync();
  slow.open(picture('a'));
  await legacy;
  expect(fetch).toHaveBeenCalledTimes(2);
  expect(wire.names('AvatarUpdated', 'AvatarRetrieved')).toEqual(['AvatarUpdated', 'AvatarRetrieved']);
});

test('a late picture does not displace a newer one', async () => {
  const { avatars, remote, fetch, wire, session, ann } = await start();
  const slow = gate<IdentifiedAvatar>();
  fetch.mockReturnValueOnce(slow.opened).mockReturnValueOnce(picture('new'));
  for (const token of ['old', 'new']) {
    avatars.update([[ann, token]]);
    await remote.call(Avatars, 'RequestAvatars', [[ann]]);
  }
  slow.open(picture('old'));
  await session.sync();
  expect(wire.all('AvatarRetrieved').map(([, token]) => token)).toEqual(['new']);
  expect(avatars.get(ann)).toBe('new');
});

test.each([
  ['PNG', '89504e470d0a1a0a0000000d494844520000012c000000c8'],
  ['GIF', '4749463837612c01c800'],
  ['JPEG', 'ffd8ffe000040000ffc40002ffffc200110800c8012c'],
])('the size of a %s is read from its header, unless that is cut short', (_, hex) => {
  const header = Buffer.from(hex, 'hex');
  expect(imageSize(header)).toEqual({ width: 300, height: 200 });
  for (let length = 0; length < header.length; length++) expect(imageSize(header.subarray(0, length))).toBeUndefined();
});
