import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { Bus } from '../../src';
import { pathOfName } from '../../src/bus/names';
import { PrivateBus } from '../../src/bus/private-bus';
import { RemoteObject } from '../../src/bus/remote-object';
import { BusDaemon } from '../../src/bus/standard-interfaces';
import { ChannelTypeText, Connection, ConnectionInterfaceRequests, ConnectionManager, Variant } from '../../src/spec';
import { ROOT, useProject } from '../support/project';
import { channelRequest } from '../support/service';
import { Wire } from '../support/wire';

const NAME = 'org.freedesktop.Telepathy.ConnectionManager.echo';
const project = useProject();
const script = project.write('main.js', readFileSync(join(ROOT, 'dist/examples/echo-cm/main.js'), 'utf8'));
const XDG_DATA_HOME = join(project.folder, 'data');

let daemon: PrivateBus, bus: Bus, wire: Wire;
beforeEach(async () => {
  daemon = await PrivateBus.start({ env: { XDG_DATA_HOME } });
  bus = await Bus.connect(daemon.address);
  wire = await Wire.tap(bus);
});
afterEach(() => bus.close().then(() => daemon.stop()));

const run = (...args: string[]) =>
  project.node([script, ...args], { DBUS_SESSION_BUS_ADDRESS: daemon.address, XDG_DATA_HOME });
const started = () => wire.waitFor('NameOwnerChanged', ([name]) => name === NAME);

async function goOnline(manager = NAME) {
  const [name, path] = await new RemoteObject(bus, manager, pathOfName(manager)).call(
    ConnectionManager,
    'RequestConnection',
    ['echo', { account: new Variant('s', 'me') }],
  );
  const connection = new RemoteObject(bus, name, path);
  await connection.call(Connection, 'Connect', []);
  return connection;
}

test('it exits by itself when idle', async () => {
  expect(await run()).toEqual({ status: 0, output: '' });
});

test.each(['SIGTERM', 'SIGINT'] as const)('%s disconnects cleanly', async (signal) => {
  const running = run('--persist', '--debug');
  await started();
  await goOnline();
  running.child.kill(signal);
  expect(await wire.waitFor('StatusChanged', ([status]) => status === 2)).toEqual([2, 1]);
  expect(await running).toEqual({ status: 0, output: expect.stringContaining(`exiting: ${signal}`) });
});

test('it says when its name is taken, when the bus dies, and when there is none', async () => {
  const running = run('--persist');
  await started();
  await goOnline();
  expect(await run()).toEqual({ status: 1, output: expect.stringContaining('already owns') });
  await daemon.stop();
  expect(await running).toEqual({ status: 1, output: 'echo: the session bus has gone\n' });
  expect(await run()).toEqual({ status: 1, output: expect.stringContaining('cannot reach the D-Bus bus') });
  expect(await project.node([script])).toEqual({ status: 1, output: expect.stringContaining('no D-Bus session bus') });
});

test.each([
  ['--help', 0, 'Usage: echo'],
  ['--nonsense', 2, "Try 'echo --help'"],
  ['--name=a-b', 2, 'not a valid'],
  ['--prefix=x', 2, 'goes with install'],
])('%s exits with %i', async (flag, status, text) => {
  expect(await run(flag)).toEqual({ status, output: expect.stringContaining(text) });
});

test('SIGTERM ends it while a bus keeps it waiting', async () => {
  const server = createServer().listen(join(project.folder, 'mute'));
  const running = project.node([script], { DBUS_SESSION_BUS_ADDRESS: 'unix:path=mute' });
  const [socket] = (await once(server, 'connection')) as [Socket];
  running.child.kill('SIGTERM');
  expect(await running).toEqual({ status: 0, output: '' });
  socket.destroy();
  server.close();
});

test("--version is that of the author's package", async () => {
  project.write('package.json', '{ "version": "1.2.3" }');
  expect(await run('--version')).toEqual({ status: 0, output: '1.2.3\n' });
});

test("--prefix installs elsewhere, and another program's file is left alone", async () => {
  const file = join(project.folder, 'usr/share/telepathy/managers/echo.manager');
  expect(await run('install', '--prefix', 'usr')).toEqual({ status: 0, output: expect.stringContaining(file) });
  writeFileSync(file, 'theirs');
  for (const action of ['install', 'uninstall'])
    expect(await run(action, '--prefix', 'usr')).toMatchObject({ status: 1 });
  expect(readFileSync(file, 'utf8')).toBe('theirs');
});

test('once installed under another name, a running bus starts it and it echoes', async () => {
  const alias = NAME.replace('echo', 'parrot');
  const managerFile = join(XDG_DATA_HOME, 'telepathy/managers/parrot.manager');
  expect(await run('install', '--name', 'parrot')).toMatchObject({ status: 0 });
  expect(readFileSync(managerFile, 'utf8')).toContain('param-account=s required\n');

  const connection = await goOnline(alias);
  const [path] = await connection.call(ConnectionInterfaceRequests, 'CreateChannel', [channelRequest('bob')]);
  await new RemoteObject(bus, connection.busName, path).call(ChannelTypeText, 'Send', [0, 'hello']);
  expect((await wire.waitFor('Received')).at(-1)).toBe('hello');

  expect(await run('uninstall', '--name', 'parrot')).toMatchObject({ status: 0 });
  expect(existsSync(managerFile)).toBe(false);
  expect(await bus.daemon.call(BusDaemon, 'ListActivatableNames', [])).not.toContain(alias);
});
