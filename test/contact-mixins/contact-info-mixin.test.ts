import { ContactInfoMixin, TelepathyError, type ContactInfoOptions } from '../../src';
import { ConnectionInterfaceContactInfo as Info, type ContactInfoField } from '../../src/spec';
import { failsWith, gate, mapOf, useMixins } from './fixture';

const { connect, request } = useMixins();
const start = (options?: ContactInfoOptions) => connect(() => ({ info: new ContactInfoMixin(options) }));
const named = (name: string) => [{ name: 'fn', values: [name] }];
const card = (name: string) => [['fn', [], [name]]];

test('pushed information is normalized, signalled once, and omitted while unknown', async () => {
  const { info, remote, ann, bob, heard, attribute } = await start({ push: true });
  const fields = [{ name: 'TEL', parameters: ['TYPE=Work', 'X-Label=Desk'], values: ['1'] }];
  const seen = [['tel', ['type=work', 'x-label=Desk'], ['1']]];
  info.update([[ann, fields]]);
  info.update([[ann, fields]]);
  expect(await heard()).toEqual([['ContactInfoChanged', ann, seen]]);
  expect(await remote.get(Info, 'ContactInfoFlags')).toBe(2);
  expect(await remote.call(Info, 'GetContactInfo', [[ann, bob]])).toEqual(mapOf([ann, seen]));
  expect(await remote.call(Info, 'RequestContactInfo', [ann])).toEqual(seen);
  await failsWith(remote.call(Info, 'RequestContactInfo', [bob]), 'NotAvailable');
  await failsWith(remote.call(Info, 'RefreshContactInfo', [[ann, 999]]), 'InvalidHandle');
  await failsWith(remote.call(Info, 'SetContactInfo', [[]]), 'NotImplemented');
  info.forget(ann);
  expect(await attribute(ann, Info, 'info')).toBeUndefined();
});

test('requests share a fetch, and a later one asks again', async () => {
  const slow = gate<unknown>();
  const fetch = jest
    .fn()
    .mockReturnValueOnce(slow.opened)
    .mockRejectedValue(new TelepathyError('NetworkError', 'lost'));
  const { remote, session, wire, ann } = await start({ fetch });
  await remote.call(Info, 'RefreshContactInfo', [[ann]]);
  const requested = remote.call(Info, 'RequestContactInfo', [ann]);
  await session.sync();
  slow.open(named('Ann'));
  expect(await requested).toEqual(card('Ann'));
  expect(wire.all('ContactInfoChanged')).toEqual([[ann, card('Ann')]]);
  expect(fetch).toHaveBeenCalledTimes(1);
  await failsWith(remote.call(Info, 'RequestContactInfo', [ann]), 'NetworkError');
  expect(await remote.call(Info, 'GetContactInfo', [[ann]])).toEqual(mapOf([ann, card('Ann')]));
});

test('a slow answer does not replace newer information, and disconnecting fails a request', async () => {
  const slow = gate<unknown>();
  const fetch = jest.fn().mockReturnValueOnce(slow.opened).mockReturnValue(gate().opened);
  const { info, remote, session, connection, ann, bob } = await start({ fetch });
  const first = remote.call(Info, 'RequestContactInfo', [ann]);
  const second = failsWith(remote.call(Info, 'RequestContactInfo', [bob]), 'Disconnected');
  await session.sync();
  info.update([[ann, named('New')]]);
  slow.open(named('Old'));
  expect(await first).toEqual(card('New'));
  await Promise.all([connection.disconnect(), second]);
});

test('only supported fields are set, and what was stored is signalled', async () => {
  const set = jest.fn().mockReturnValue(named('Stored'));
  const supportedFields = [
    { name: 'tel', parameters: ['type=home', 'type=cell'], max: 1 },
    { name: 'tel', parameters: ['type=home'], exactParameters: true, max: 1 },
    { name: 'nickname', followsAlias: true },
  ];
  const { remote, wire, me } = await start({ set, supportedFields });
  expect(await remote.get(Info, 'SupportedFields')).toEqual([
    ['tel', ['type=home', 'type=cell'], 0, 1],
    ['tel', ['type=home'], 1, 1],
    ['nickname', [], 2, 0xffffffff],
  ]);
  const tel = (...parameters: string[]): ContactInfoField => ['tel', parameters, ['1']];
  const refused: ContactInfoField[][] = [
    [['fn', [], ['Me']]],
    [['nickname', [], []]],
    [['nickname', ['bare'], ['Me']]],
    [tel('type=work')],
    [tel('type=cell'), tel()],
  ];
  for (const fields of refused) await failsWith(remote.call(Info, 'SetContactInfo', [fields]), 'InvalidArgument');
  expect(set).not.toHaveBeenCalled();
  await remote.call(Info, 'SetContactInfo', [[tel('TYPE=HOME'), tel('type=cell'), ['nickname', ['a=b'], ['Me']]]]);
  expect(wire.all('ContactInfoChanged')).toEqual([[me, card('Stored')]]);
});

test('nothing is served before Connect', async () => {
  const { remote, ann } = await request(() => ({ info: new ContactInfoMixin({ set: jest.fn() }) }));
  await failsWith(remote.call(Info, 'GetContactInfo', [[ann]]), 'Disconnected');
  await failsWith(remote.call(Info, 'SetContactInfo', [[]]), 'Disconnected');
});
