import { ContactBlockingMixin, TelepathyError, type ContactBlockingOptions } from '../../src';
import { ConnectionInterfaceContactBlocking as Blocking } from '../../src/spec';
import { failsWith, gate, mapOf, useMixins } from './fixture';

const { connect } = useMixins();

async function start(extra: Partial<ContactBlockingOptions> = {}) {
  const hooks = { block: jest.fn(), unblock: jest.fn() };
  return { ...hooks, ...(await connect(() => ({ blocking: new ContactBlockingMixin({ ...hooks, ...extra }) }))) };
}

test('only changes reach the hooks, and are signalled before the reply', async () => {
  const { remote, block, unblock, ann, bob, heard, attribute } = await start();
  await remote.call(Blocking, 'BlockContacts', [[ann, ann], true]);
  expect(await heard()).toEqual([['BlockedContactsChanged', mapOf([ann, 'ann']), mapOf()], ['reply BlockContacts']]);
  expect(await attribute(ann, Blocking, 'blocked')).toBe(true);
  await remote.call(Blocking, 'BlockContacts', [[ann], false]);
  await failsWith(remote.call(Blocking, 'BlockContacts', [[bob, 99], false]), 'InvalidHandle');
  await remote.call(Blocking, 'UnblockContacts', [[ann, bob]]);
  expect([block.mock.calls, unblock.mock.calls]).toEqual([[[[ann]]], [[[ann]]]]);
  expect(await remote.get(Blocking, 'ContactBlockingCapabilities')).toBe(0);
});

test('reporting is offered when there is a hook for it', async () => {
  const blockAndReport = jest.fn();
  const { remote, block, ann, bob } = await start({ blockAndReport });
  expect(await remote.get(Blocking, 'ContactBlockingCapabilities')).toBe(1);
  await remote.call(Blocking, 'BlockContacts', [[ann], true]);
  await remote.call(Blocking, 'BlockContacts', [[bob], false]);
  expect([blockAndReport.mock.calls, block.mock.calls]).toEqual([[[[ann]]], [[[bob]]]]);
});

test('requests wait for the download, which newer word overrides', async () => {
  const list = gate<number[]>();
  const { remote, blocking, ann, bob, heard } = await start({ download: () => list.opened });
  const call = remote.call(Blocking, 'RequestBlockedContacts', []);
  blocking.update([[bob, false]]);
  expect(await heard()).toEqual([]);
  list.open([ann, bob]);
  await call;
  const blocked = mapOf([ann, 'ann']);
  expect(await heard()).toEqual([
    ['BlockedContactsChanged', blocked, mapOf()],
    ['reply RequestBlockedContacts', blocked],
  ]);
});

test('a failed download is reported and tried again', async () => {
  const download = jest.fn().mockRejectedValue(new TelepathyError('ServiceBusy', 'busy'));
  const { remote, ann } = await start({ download });
  await failsWith(remote.call(Blocking, 'RequestBlockedContacts', []), 'ServiceBusy');
  download.mockResolvedValue([ann]);
  expect(await remote.call(Blocking, 'RequestBlockedContacts', [])).toEqual(mapOf([ann, 'ann']));
});

test('an unblock does not overtake a slow block', async () => {
  const slow = gate();
  const { remote, blocking, session, ann } = await start({ block: () => slow.opened });
  const calls = [
    remote.call(Blocking, 'BlockContacts', [[ann], false]),
    remote.call(Blocking, 'UnblockContacts', [[ann]]),
  ];
  await session.sync();
  slow.open();
  await Promise.all(calls);
  expect(blocking.has(ann)).toBe(false);
});
