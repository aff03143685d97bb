import { ConnectionPresenceType as Type, PresenceMixin, TelepathyError } from '../../src';
import { ConnectionInterfaceSimplePresence as Presence } from '../../src/spec';
import { failsWith, gate, mapOf, useMixins } from './fixture';

const { request, connect } = useMixins();
const statuses = {
  available: { type: Type.Available },
  away: { type: Type.Away },
  hidden: { type: Type.Hidden, canHaveMessage: false },
  offline: { type: Type.Offline },
};
const publish = jest.fn();
const create = () => ({ presence: new PresenceMixin({ statuses, fallback: 'offline', maxMessageLength: 2, publish }) });
beforeEach(() => void publish.mockReset());

test('a presence chosen before connecting is published then', async () => {
  const { remote, session } = await request(create);
  await remote.call(Presence, 'SetPresence', ['away', '']);
  expect(await remote.get(Presence, 'MaximumStatusMessageLength')).toBe(0);
  expect(publish).not.toHaveBeenCalled();
  await session.connect();
  expect(publish.mock.calls).toEqual([[{ status: 'away', message: '' }]]);
});

test('an early choice that the server refuses is taken back', async () => {
  const { remote, session, me, attribute } = await request(create);
  publish.mockRejectedValue(new TelepathyError('NotAvailable', 'no'));
  await remote.call(Presence, 'SetPresence', ['hidden', '']);
  await session.connect();
  expect(await attribute(me, Presence, 'presence')).toEqual([Type.Available, 'available', '']);
});

test("the user's presence can be reported before their handle is known to be theirs", async () => {
  const { presence, session, me } = await request(create);
  presence.update([[me, { status: 'away' }]]);
  await session.connect();
  expect(presence.own.status).toBe('away');
});

test('a message is cut between characters, and bad statuses are refused', async () => {
  const { remote, me, heard } = await connect(create);
  await remote.call(Presence, 'SetPresence', ['away', '🙂🙂🙂']);
  expect(await heard()).toEqual([
    ['PresencesChanged', mapOf([me, [Type.Away, 'away', '🙂🙂']])],
    ['reply SetPresence'],
  ]);
  for (const status of ['offline', 'toString', 'hidden'])
    await failsWith(remote.call(Presence, 'SetPresence', [status, 'x']), 'InvalidArgument');
  expect(publish).toHaveBeenCalledTimes(1);
});

test('the last choice wins, however slow the first', async () => {
  const { presence, remote, session } = await connect(create);
  const slow = gate();
  publish.mockReturnValueOnce(slow.opened);
  const calls = ['away', 'hidden'].map((status) => remote.call(Presence, 'SetPresence', [status, '']));
  await session.sync();
  slow.open();
  await Promise.all(calls);
  expect(presence.own.status).toBe('hidden');
});

test('only net changes are signalled', async () => {
  const { presence, remote, ann, bob, heard } = await connect(create);
  presence.update([
    [ann, { status: 'away' }],
    [bob, { status: 'away' }],
    [bob, { status: 'offline' }],
  ]);
  expect(await heard()).toEqual([['PresencesChanged', mapOf([ann, [Type.Away, 'away', '']])]]);
  expect(await remote.call(Presence, 'GetPresences', [[bob]])).toEqual(mapOf([bob, [Type.Offline, 'offline', '']]));
});

test('no status has the type Unset', () => {
  expect(() => new PresenceMixin({ statuses: { odd: { type: Type.Unset } }, fallback: 'odd', publish })).toThrow('odd');
});

test.each([
  [false, 1],
  [true, 0],
])('with own read (%s), an early choice is published %d times', async (read, times) => {
  const { presence, remote, session } = await request(create);
  await remote.call(Presence, 'SetPresence', ['away', '']);
  if (read) expect(presence.own).toEqual({ status: 'away', message: '' });
  await session.connect();
  expect(publish).toHaveBeenCalledTimes(times);
});
