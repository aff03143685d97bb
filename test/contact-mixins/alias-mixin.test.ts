import { AliasMixin, TelepathyError, type AliasOptions } from '../../src';
import { ConnectionInterfaceAliasing as Aliasing } from '../../src/spec';
import { failsWith, gate, mapOf, useMixins } from './fixture';

const { connect } = useMixins();
const start = (options?: AliasOptions) => connect(() => ({ aliases: new AliasMixin(options) }));

test('only net changes are signalled, and the identifier stands in for no alias', async () => {
  const { aliases, ann, bob, heard, attribute } = await start();
  aliases.update([
    [ann, 'Ann'],
    [bob, 'Bob'],
    [bob, ''],
  ]);
  expect(await heard()).toEqual([['AliasesChanged', [[ann, 'Ann']]]]);
  expect(await attribute(bob, Aliasing, 'alias')).toBe('bob');
});

test('nothing is set unless everything may be', async () => {
  const setOwn = jest.fn();
  const { remote, ann, me } = await start({ setOwn });
  expect(await remote.call(Aliasing, 'GetAliasFlags', [])).toBe(0);
  await failsWith(remote.call(Aliasing, 'SetAliases', [mapOf([me, 'I'], [ann, 'Ann'])]), 'PermissionDenied');
  await remote.call(Aliasing, 'SetAliases', [mapOf([me, 'Me'])]);
  expect(setOwn.mock.calls).toEqual([['Me']]);
});

test('contacts can be renamed when there is a hook for it', async () => {
  const setContact = jest.fn();
  const { remote, ann } = await start({ setContact });
  expect(await remote.call(Aliasing, 'GetAliasFlags', [])).toBe(1);
  await remote.call(Aliasing, 'SetAliases', [mapOf([ann, 'Ann'])]);
  expect(setContact.mock.calls).toEqual([[ann, 'Ann']]);
});

test('GetAliases starts a look-up, RequestAliases waits for it, and a failed one is tried again', async () => {
  const slow = gate();
  const lookUp = jest
    .fn()
    .mockRejectedValueOnce(new TelepathyError('NetworkError', 'lost'))
    .mockReturnValue(slow.opened);
  const { aliases, remote, session, ann } = await start({ lookUp });
  await failsWith(remote.call(Aliasing, 'RequestAliases', [[ann]]), 'NetworkError');
  expect(await remote.call(Aliasing, 'GetAliases', [[ann]])).toEqual(mapOf([ann, 'ann']));
  const requested = remote.call(Aliasing, 'RequestAliases', [[ann]]);
  await session.sync();
  aliases.update([[ann, 'Ann']]);
  slow.open();
  expect(await requested).toEqual(['Ann']);
  expect(lookUp).toHaveBeenCalledTimes(2);
});
