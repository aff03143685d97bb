import { once } from 'node:events';
import { BaseConnectionManager, BaseProtocol, Logger, param } from '../../src';
import { RemoteObject } from '../../src/bus/remote-object';
import { Connection, ConnectionManager, Debug, Protocol, ProtocolInterfaceAddressing, Variant } from '../../src/spec';
import { Chat, withChats } from '../support/chats';
import { errorOf } from '../support/outcomes';
import { accountOnly, useServices, type Service } from '../support/service';

class Talk extends BaseProtocol<typeof accountOnly> {
  readonly name = 'small-talk';
  readonly parameters = accountOnly;
  readonly connection = withChats(Chat);
  override readonly addressing = { uriSchemes: { talk: (uri: string) => uri.toLowerCase() } };
}

class Manager extends BaseConnectionManager {
  readonly name = 'talker';
  readonly protocols = [new Talk()];
}

const { serve } = useServices();
let service: Service;
beforeEach(async () => void (service = await serve(new Manager())));

const at = (path: string) => new RemoteObject(service.bus, service.remote.busName, path);
const request = (account: string, protocol = 'small-talk') =>
  service.remote.call(ConnectionManager, 'RequestConnection', [protocol, { account: new Variant('s', account) }]);

test('bus names are escaped, and long ones stay distinct', async () => {
  expect((await request('1@é'))[0]).toBe('org.freedesktop.Telepathy.Connection.talker.small_talk._31_40_c3_a9');
  const names = await Promise.all(['a', 'b'].map(async (end) => (await request('@'.repeat(200) + end))[0]));
  expect(names.map((name) => name.length)).toEqual([255, 255]);
});

test('an unknown protocol and a second connection to one account are refused', async () => {
  const calls = [request('me'), request('me'), request('me', 'irc')];
  expect(await Promise.all(calls.map(errorOf))).toEqual(['no error', 'NotAvailable', 'NotImplemented']);
  expect(service.wire.all('NewConnection')).toHaveLength(1);
});

test('an account can be requested again while its old connection leaves', async () => {
  const [name, path] = await request('me');
  const emptied = once(service.manager, 'noMoreConnections');
  const leaving = new RemoteObject(service.bus, name, path).call(Connection, 'Disconnect', []);
  expect(await request('me')).toEqual([name, path]);
  await Promise.all([leaving, emptied]);
  expect(service.manager.connections).toHaveLength(1);
});

test('a name that is invalid or taken is refused', async () => {
  await expect(new Manager().register(service.bus, 'a-b')).rejects.toThrow('not a valid connection manager name');
  await expect(new Manager().register(service.bus)).rejects.toThrow('already owns');
});

test('a default that cannot be sent is refused at start-up', async () => {
  class Wrong extends Talk {
    override readonly parameters = { ...accountOnly, port: param.uint16({ default: 70_000 }) };
  }
  const manager = Object.assign(new Manager(), { protocols: [new Wrong()] });
  await expect(manager.register(service.bus)).rejects.toThrow("the default of the parameter 'port'");
});

test('a protocol object is derived from the declaration', async () => {
  const talk = at(`${service.remote.objectPath}/small_talk`);
  expect(await talk.get(Protocol, 'Interfaces')).toEqual([ProtocolInterfaceAddressing.name]);
  expect(await talk.get(Protocol, 'RequestableChannelClasses')).toHaveLength(1);
  expect(await talk.call(Protocol, 'IdentifyAccount', [{ account: new Variant('s', 'me') }])).toBe('me');
  expect(await errorOf(talk.call(Protocol, 'NormalizeContact', ['']))).toBe('InvalidHandle');
  expect(await talk.call(ProtocolInterfaceAddressing, 'NormalizeContactURI', ['TALK:Bob'])).toBe('talk:bob');
  expect(await errorOf(talk.call(ProtocolInterfaceAddressing, 'NormalizeContactURI', ['tel:1']))).toBe(
    'NotImplemented',
  );
});

test('Debug keeps printable messages, and signals them only when enabled', async () => {
  const debug = at('/org/freedesktop/Telepathy/debug');
  new Logger('test').debug('quiet\x1b');
  await debug.set(Debug, 'Enabled', true);
  new Logger('test').debug('loud');
  expect((await debug.call(Debug, 'GetMessages', [])).map((entry) => entry[3])).toEqual(['quiet\ufffd', 'loud']);
  expect(service.wire.all('NewDebugMessage').map((entry) => entry[3])).toEqual(['loud']);
});
