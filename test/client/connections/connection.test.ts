import { SubscriptionState, TelepathyError } from '../../../src';
import {
  Bus,
  ChannelType,
  ClientFactory,
  Connection,
  ConnectionStatus,
  ContactListState,
  type ConnectionFeature,
} from '../../../src/client';
import { matchRules } from '../match-rules';
import { useClient } from '../use-client';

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

test('the death of the manager ends the connection, its channels and their match rules', async () => {
  const { session } = await start();
  const factory = new ClientFactory(await Bus.connect(session.service.address));
  const connection = await factory.connection(session.remote.objectPath);
  const channel = await (await connection.connect()).ensureTextChannel({ contact: 'bob' });
  await Promise.all([channel.once('invalidated'), session.service.serviceBus.close()]);
  expect(connection.invalidated).toMatchObject({ code: 'NameOwnerLost' });
  expect(channel.invalidated).toBe(connection.invalidated);
  expect([connection.status, factory.size]).toEqual([ConnectionStatus.Disconnected, 0]);
  expect(await matchRules(factory.bus)).toBe(0);
  await factory.bus.close();
});

test('a contact that was made before a feature was wanted gains it when asked for again', async () => {
  const { connection, factory, served, session } = await start();
  served.aliases.update([[session.handle('bob'), 'Bob']]);
  const bob = await (await connection.connect()).contact('bob');
  expect([bob.connection === connection, bob.isPrepared('alias'), bob.alias]).toEqual([true, false, 'bob']);
  factory.wantOfContacts('alias');
  expect(await connection.contact('bob')).toBe(bob);
  expect(bob.alias).toBe('Bob');
  await expect(connection.contact('')).rejects.toMatchObject({ code: 'InvalidHandle' });
});

test('create wants a new channel, and ensure takes the open one', async () => {
  const { connection } = await start();
  const request = { type: ChannelType.Text, contact: await (await connection.connect()).contact('bob') };
  const channel = await connection.createChannel(request);
  expect(await connection.ensureChannel(request)).toBe(channel);
  await expect(connection.createChannel(request)).rejects.toMatchObject({ code: 'NotAvailable' });
  await expect(connection.createChannel({ type: ChannelType.Text, room: 'x' })).rejects.toMatchObject({
    code: 'NotImplemented',
  });
});

test('a handle that changes its identifier is inconsistent', async () => {
  const { connection, served, session } = await start();
  await (await connection.connect()).contact('bob');
  const handle = session.handle('bob');
  const inspect = served.contactHandles.inspect.bind(served.contactHandles);
  jest.spyOn(served.contactHandles, 'inspect').mockImplementation((each) => (each === handle ? 'eve' : inspect(each)));
  await expect(connection.contact('bob')).rejects.toMatchObject({ code: 'Inconsistent' });
  expect(connection.invalidated).toMatchObject({ code: 'Inconsistent' });
});

test("the user's contact follows a change of identifier", async () => {
  const { connection, served } = await start();
  await connection.connect();
  served.rename('myself');
  const [self] = await connection.once('self');
  expect([self.id, self === connection.self]).toEqual(['myself', true]);
});
