import { RoomConfigMixin, TelepathyError, type RoomConfigOptions } from '../../src';
import { ChannelInterfaceRoomConfig as Config, Variant, type VariantMap } from '../../src/spec';
import { errorOf, gate } from '../support/outcomes';
import { useRooms } from '../support/rooms';

const { open } = useRooms();
const LIMIT = { Limit: new Variant('u', 5) };

async function room(configure?: RoomConfigOptions['configure'], ready = true) {
  const fixture = await open(() => ({ config: new RoomConfigMixin({ mutable: ['limit', 'title'], configure }) }));
  const changes = async () =>
    (await fixture.heard('PropertiesChanged')).map(([, , changed]) =>
      Object.fromEntries(Object.entries(changed as VariantMap).map(([name, { value }]) => [name, value])),
    );
  if (ready) {
    fixture.config.permit(true);
    fixture.config.markRetrieved();
    await changes();
  }
  const request = (wanted: VariantMap) => errorOf(fixture.remote.call(Config, 'UpdateConfiguration', [wanted]));
  return { ...fixture, changes, request };
}

test('changes made together go out as one signal that holds only what differs', async () => {
  const { config, changes } = await room(undefined, false);
  config.update({ title: 'Lounge', moderated: true, private: false });
  config.update({ moderated: false, limit: 3 });
  config.setMutable(['title', 'limit']);
  config.permit(true);
  expect(await changes()).toEqual([{ Title: 'Lounge', Limit: 3, CanUpdateConfiguration: true }]);

  config.setMutable(['inviteOnly']);
  config.markRetrieved();
  config.markRetrieved();
  config.update({ limit: 4 });
  expect(await changes()).toEqual([{ MutableProperties: ['InviteOnly'], ConfigurationRetrieved: true }, { Limit: 4 }]);
});

test('an update is applied, and signalled before the reply, once the hook succeeds', async () => {
  const server = gate();
  const configure = jest.fn(() => server.passed);
  const { config, request, heard, session } = await room(configure);
  const first = request({ Limit: new Variant('i', 5) });
  expect(await request(LIMIT)).toBe('NotAvailable');
  expect([configure.mock.calls, config.values.limit]).toEqual([[[{ limit: 5 }]], 0]);
  session.wire.clear();
  server.open();
  expect(await first).toBe('no error');
  expect(await heard()).toEqual([['PropertiesChanged', Config.name, LIMIT, []], ['reply UpdateConfiguration']]);
});

test("what the server says during an update wins over the client's wish", async () => {
  const { config, request } = await room(() => config.update({ title: 'Short' }));
  await request({ ...LIMIT, Title: new Variant('s', 'Short, or it was') });
  expect(config.values).toMatchObject({ title: 'Short', limit: 5 });
});

test("each bad request gets the spec's error", async () => {
  const configure = jest.fn();
  const { config, request } = await room(configure, false);
  expect(await request(LIMIT)).toBe('NotAvailable');
  config.markRetrieved();
  expect(await request(LIMIT)).toBe('PermissionDenied');
  config.permit(true);
  expect(await request({ ...LIMIT, Anonymous: new Variant('b', true) })).toBe('NotImplemented');
  expect(await request({ Limit: new Variant('s', 'nine') })).toBe('InvalidArgument');
  expect(await request({ Limit: new Variant('i', -1) })).toBe('InvalidArgument');
  expect(await request({ CanUpdateConfiguration: new Variant('b', true) })).toBe('InvalidArgument');
  config.setMutable(['password', 'passwordHint']);
  expect(await request({ Password: new Variant('s', 'secret') })).toBe('InvalidArgument');
  expect(configure).not.toHaveBeenCalled();
  expect(await (await room()).request(LIMIT)).toBe('NotImplemented');
});

test('a failure, or a disconnection in mid-update, changes nothing', async () => {
  const server = gate();
  const refusal = new TelepathyError('NetworkError', 'no');
  const configure = jest.fn().mockRejectedValueOnce(refusal).mockReturnValue(server.passed);
  const { config, request, session, connection, changes } = await room(configure);
  expect(await request(LIMIT)).toBe('NetworkError');
  const interrupted = request(LIMIT);
  await session.sync();
  await connection.disconnect();
  expect(await interrupted).toBe('Disconnected');
  server.open();
  expect([await changes(), config.values.limit]).toEqual([[], 0]);
});

describe('values that hold already', () => {
  const HOLDING = { Anonymous: new Variant('b', false), Persistent: new Variant('b', false) };

  test('are granted without a hook or a permission, but not before they are known', async () => {
    const configure = jest.fn();
    const { config, request } = await room(configure, false);
    expect(await request(HOLDING)).toBe('NotAvailable');
    config.markRetrieved();
    expect(await request(HOLDING)).toBe('no error');
    expect(await request({ ...HOLDING, ...LIMIT })).toBe('PermissionDenied');
    expect(configure).not.toHaveBeenCalled();
    expect(await (await room()).request(HOLDING)).toBe('no error');
  });

  test('do not stand in the way of a change, and do not reach the hook unless they are mutable', async () => {
    const configure = jest.fn();
    const { request } = await room(configure);
    expect(await request({ ...HOLDING, ...LIMIT, Title: new Variant('s', '') })).toBe('no error');
    expect(configure.mock.calls).toEqual([[{ limit: 5, title: '' }]]);
  });
});
