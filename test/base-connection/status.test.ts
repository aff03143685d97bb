import { BaseConnection, ChannelManager, TelepathyError, type ConnectResult } from '../../src';
import { Connection, ConnectionInterfaceContacts, ConnectionStatusReason as Reason } from '../../src/spec';
import { Chat, CHATS, withChats } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { channelRequest, useServices, type accountOnly } from '../support/service';

const { request, connect } = useServices();

class Slow extends BaseConnection<typeof accountOnly> {
  readonly outcome = gate<ConnectResult | Promise<never>>();
  override readonly shutDown = jest.fn();
  protected connect() {
    return this.outcome.passed;
  }
}

test('Connect is safe to repeat, and contacts wait for it', async () => {
  const { remote, connection, wire } = await request(Slow);
  const lookUp = () => remote.call(ConnectionInterfaceContacts, 'GetContactAttributes', [[1, 99], [], false]);
  await Promise.all([remote.call(Connection, 'Connect', []), remote.call(Connection, 'Connect', [])]);
  expect(await errorOf(lookUp())).toBe('Disconnected');
  connection.outcome.open({ selfId: 'me' });
  expect([...(await lookUp()).keys()]).toEqual([1]);
  expect(wire.all('StatusChanged').map(([status]) => status)).toEqual([1, 0]);
});

test('Disconnect before Connect has nothing to shut down', async () => {
  const { remote, connection, wire } = await request(Slow);
  await remote.call(Connection, 'Disconnect', []);
  expect(wire.all('StatusChanged')).toEqual([[2, Reason.Requested]]);
  expect(connection.shutDown).not.toHaveBeenCalled();
});

test('a connect that succeeds late stays disconnected', async () => {
  const session = await request(Slow);
  await session.remote.call(Connection, 'Connect', []);
  await session.remote.call(Connection, 'Disconnect', []);
  session.connection.outcome.open({ selfId: 'me' });
  await session.sync();
  expect([session.connection.status, session.connection.signal.aborted]).toEqual([2, true]);
  expect(session.connection.shutDown).toHaveBeenCalledTimes(1);
});

test.each([
  [new TelepathyError('AuthenticationFailed', 'no'), 'AuthenticationFailed', Reason.AuthenticationFailed],
  [
    Object.assign(new Error('no'), { syscall: 'connect', code: 'ECONNREFUSED' }),
    'ConnectionRefused',
    Reason.NetworkError,
  ],
])('a failed connect gives an error and a reason (%#)', async (error, name, reason) => {
  const { remote, connection, wire } = await request(Slow);
  await remote.call(Connection, 'Connect', []);
  connection.outcome.open(Promise.reject(error));
  expect(await wire.waitFor('StatusChanged', ([status]) => status === 2)).toEqual([2, reason]);
  expect(wire.all('ConnectionError')).toMatchObject([
    [`org.freedesktop.Telepathy.Error.${name}`, { 'debug-message': { value: 'no' } }],
  ]);
});

test("disconnection goes in the spec's order, once", async () => {
  class Stuck extends Chat {
    protected override opening() {
      return gate().passed;
    }
  }
  const session = await connect(withChats(Stuck));
  const { connection, wire } = session;
  connection.chats.ensure(session.handle('amy')).text.receive({ sender: 0, text: 'unread' });
  const waiting = errorOf(session.ensure(channelRequest('bob')));
  await session.sync();
  wire.clear();
  await Promise.all([connection.disconnect(new TelepathyError('NetworkError', 'lost')), connection.disconnect()]);
  await session.sync();
  expect(await waiting).toBe('Disconnected');
  expect(wire.names()).toEqual([
    'error EnsureChannel',
    'Closed',
    'ChannelClosed',
    'ConnectionError',
    'StatusChanged',
    'NameOwnerChanged',
  ]);
  expect(session.service.serviceBus.exportedPaths.filter((path) => path.startsWith(connection.objectPath))).toEqual([]);
});

test.each([1, 2, 3, 4])('managers hear each hook once, when number %i disconnects', async (moment) => {
  const heard: string[] = [];
  const hear = (hook: string) => void (heard.push(hook) === moment && session.connection.disconnect());
  class Watcher extends ChannelManager {
    protected override connecting = () => hear('connecting');
    protected override connected = () => hear('connected');
    protected override closeAll = () => hear('closeAll');
    protected override disconnected = () => hear('disconnected');
  }
  const session = await request(
    class extends withChats(Chat) {
      readonly watcher = this.manage(new Watcher(CHATS));
    },
  );
  await session.connect();
  await session.connection.disconnect();
  expect(heard).toEqual(['connecting', ...(moment === 1 ? [] : ['connected']), 'closeAll', 'disconnected']);
});
