import { ChildObject, SidecarsMixin, TelepathyError, type SidecarBuilders } from '../../src';
import { Connection, ConnectionInterfaceSidecars1, property } from '../../src/spec';
import { PlainConnection } from '../support/chats';
import { errorOf } from '../support/outcomes';
import { useServices } from '../support/service';

const { request } = useServices();

const Lists = {
  name: 'org.example.Lists',
  methods: {},
  signals: {},
  properties: { Limit: property<number>('u') },
  contactAttributes: {},
} as const;
const serveLists = (sidecar: ChildObject) => void sidecar.implement(Lists, { Limit: () => 5 }, ['Limit']);

async function offer(build: SidecarBuilders[string]) {
  const session = await request(
    class extends PlainConnection {
      sidecars = this.use(new SidecarsMixin({ [Lists.name]: build }));
    },
  );
  const ensure = (name: string = Lists.name) =>
    session.remote.call(ConnectionInterfaceSidecars1, 'EnsureSidecar', [name]);
  return { session, ensure };
}

test('a sidecar is made once, when the connection is up, and ends with it', async () => {
  const build = jest.fn(serveLists);
  const { session, ensure } = await offer(build);
  const early = ensure();
  expect(await errorOf(ensure('toString'))).toBe('NotImplemented');
  expect(build).not.toHaveBeenCalled();
  await session.connect();
  const [path, properties] = await early;
  expect(properties).toMatchObject({ 'org.example.Lists.Limit': { value: 5 } });
  expect([(await ensure())[0], await session.at(path).get(Lists, 'Limit'), build.mock.calls.length]).toEqual([
    path,
    5,
    1,
  ]);
  await session.connection.disconnect();
  expect(session.service.serviceBus.exportedPaths).not.toContain(path);
});

test('one that fails is tried again', async () => {
  const { session, ensure } = await offer(
    jest.fn(serveLists).mockRejectedValueOnce(new TelepathyError('ServiceBusy', 'later') as never),
  );
  await session.connect();
  expect([await errorOf(ensure()), await errorOf(ensure())]).toEqual(['ServiceBusy', 'no error']);
});

test('a call that waits is Cancelled at disconnection', async () => {
  const { session, ensure } = await offer(() => new Promise(() => undefined));
  await session.connect();
  const outcome = errorOf(ensure());
  await session.remote.call(Connection, 'Disconnect', []);
  expect(await outcome).toBe('Cancelled');
});

test("a connection's constructor can make children, and theirs leave with them", async () => {
  const session = await request(
    class extends PlainConnection {
      child = new ChildObject(this, 'Child');
      grandchild = new ChildObject(this.child, 'Lists');
      lists = serveLists(this.grandchild);
    },
  );
  const { child, grandchild } = session.connection;
  expect(await session.at(grandchild.objectPath).get(Lists, 'Limit')).toBe(5);
  expect(() => new ChildObject(child, 'Lists')).toThrow('already an object');
  expect(() => new ChildObject(child, 'a-b')).toThrow('cannot be part of an object path');
  child.remove();
  expect(await errorOf(session.at(grandchild.objectPath).get(Lists, 'Limit'))).toBe('UnknownObject');
});
