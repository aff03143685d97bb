import { SubscriptionState, TelepathyError } from '../../src';
import { Connection, ConnectionStatus, ContactListState, type ConnectionFeature } from '../../src/client';
import { useClient } from './use-client';

const start = useClient();

test('a protocol takes plain values, and names a bad one', async () => {
  const { factory, session } = await start();
  const protocol = (await factory.connectionManager(session.service.manager.name)).protocol('test');
  expect(protocol.parameters.get('account')).toMatchObject({ signature: 's', required: true });
  await expect(protocol.requestConnection({ account: 7 })).rejects.toThrow("bad value for 'account'");
  await expect(protocol.requestConnection({ acount: '' })).rejects.toThrow("no parameter 'acount'");
  const connection = await protocol.requestConnection({ account: 'other' });
  expect(await factory.connection(connection.objectPath)).toBe(connection);
});

test('Connected waits for the features that ask for it, and disconnecting releases the proxy', async () => {
  const early: ConnectionFeature = { name: 'early', beforeConnected: true, prepare: (c) => c.contact('x').then() };
  const { connection, factory } = await start((factory) => factory.want(Connection, early));
  const seen: unknown[] = [];
  connection.on('status', (status) => seen.push([ConnectionStatus[status], connection.isPrepared(early)]));
  await connection.connect();
  expect(connection.self.id).toBe('me');
  await connection.disconnect();
  await connection.disconnect();
  expect(seen).toEqual([
    ['Connecting', false],
    ['Connected', true],
    ['Disconnected', true],
  ]);
  expect(connection.invalidated).toMatchObject({ code: 'Cancelled' });
  expect(factory.size).toBe(0);
});

test('a failed connect rejects with the detailed error', async () => {
  const { connection, served } = await start();
  served.refusal = new TelepathyError('ServiceBusy', 'full', { serverMessage: 'Try later' });
  await expect(connection.connect()).rejects.toMatchObject({
    code: 'ServiceBusy',
    message: 'full',
    details: { serverMessage: 'Try later' },
  });
});

test('a second proxy of a connection that is up comes ready', async () => {
  const { connection, factory } = await start((factory) => factory.want(Connection, Connection.contactList));
  (await connection.connect()).invalidate();
  const again = await factory.connection(connection.objectPath);
  expect([again.status, again.self.id, again.contactList.state]).toEqual([
    ConnectionStatus.Connected,
    'me',
    ContactListState.Success,
  ]);
});

test('the list gives prepared contacts, one per handle, in order, and keeps them live', async () => {
  const { connection, served, session } = await start((factory) =>
    factory.want(Connection, Connection.contactList).wantOfContacts('alias', 'presence'),
  );
  const list = (await connection.connect()).contactList;
  const seen: string[] = [];
  list.on('added', ({ alias, presence }) => seen.push(`${alias} ${presence.status}`));
  const handle = session.handle('bob');
  served.aliases.update([[handle, 'Bob']]);
  served.list.update([[handle, { subscribe: SubscriptionState.Yes, publish: SubscriptionState.Yes }]]);
  served.list.remove([handle]);
  const [bob] = await list.once('removed');
  expect([seen, list.size]).toEqual([['Bob offline'], 0]);
  expect(await connection.contact('bob')).toBe(bob);

  served.presence.update([[handle, { status: 'available', message: 'here' }]]);
  expect(await bob.once('presence')).toMatchObject([{ message: 'here' }, { status: 'offline' }]);
  served.aliases.update([[handle, 'Robert']]);
  expect(await bob.once('alias')).toEqual(['Robert', 'Bob']);
});
