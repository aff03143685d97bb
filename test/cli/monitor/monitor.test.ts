import { resolve } from 'node:path';
import { PrivateBus } from '../../../src/bus/private-bus';
import { BusDaemon } from '../../../src/bus/standard-interfaces';
import { RemoteObject } from '../../../src/bus/remote-object';
import { Bus, ClientFactory } from '../../../src/client';
import { Connection, ConnectionManager, Debug, Variant } from '../../../src/spec';
import { describeWithPeers, IDLE, Lan, Ngircd, Program } from '../../lab';

const MONITOR = [process.execPath, resolve('dist/src/cli/main.js'), 'monitor'];
const ECHO = [process.execPath, resolve('dist/examples/echo-cm/main.js'), '--debug', '--persist'];

describe('on a private bus', () => {
  let daemon: PrivateBus, bus: Bus, programs: Program[];
  beforeEach(async () => {
    daemon = await PrivateBus.start();
    bus = await Bus.connect(daemon.address);
    programs = [];
  });
  afterEach(async () => {
    await Promise.all([bus.close(), ...programs.map((each) => each.stop())]);
    await daemon.stop();
  });

  async function start(command: string[], greeting: string) {
    const program = new Program(command, { ...process.env, DBUS_SESSION_BUS_ADDRESS: daemon.address });
    programs.push(program);
    await program.waitFor(greeting);
    return program;
  }
  const startMonitor = (...args: string[]) => start([...MONITOR, ...args], 'Watching');
  const startEcho = () => start(ECHO, 'is on the bus');
  async function online(account: string) {
    const manager = await new ClientFactory(bus).connectionManager('echo');
    return (await manager.protocol('echo').requestConnection({ account })).connect();
  }
  const echoAt = (path: string) => new RemoteObject(bus, 'org.freedesktop.Telepathy.ConnectionManager.echo', path);

  test('it names the handles of an earlier connection, and keeps text harmless and short', async () => {
    await startEcho();
    const connection = await online('ann');
    const chat = await connection.ensureTextChannel({ contact: 'bob' });
    const monitor = await startMonitor('echo');
    await echoAt(connection.objectPath).call(Connection, 'GetSelfHandle', []);
    await chat.send(`\x1b[2J\x9b\u202e${'x'.repeat(500)}`);
    await echoAt(connection.objectPath)
      .call(Connection, 'InspectHandles', [1, [1, 99]])
      .catch(() => {});
    await monitor.waitFor(/<! #\d+ InspectHandles [\d.]+ ms InvalidHandle/);

    expect(monitor.stdout).toMatch(/<- #1 GetSelfHandle [\d.]+ ms \(Self_Handle: ann<1>\)/);
    expect(monitor.stdout).toContain('InspectHandles(Handle_Type: Contact, Handles: [ann<1>, ?<99>])');
    expect(monitor.stdout).toMatch(/Messages.MessageReceived.*message-sender: bob<2>/);
    expect(monitor.stdout).toMatch(/"\\u001b\[2J\\u009b\\u202ex{194}"… 306 more/);

    const debug = echoAt('/org/freedesktop/Telepathy/debug');
    expect(await debug.get(Debug, 'Enabled')).toBe(true);
    monitor.kill('SIGINT');
    expect(await monitor.exited).toBe(0);
    expect(await debug.get(Debug, 'Enabled')).toBe(false);
  });

  test('it follows a manager that starts later and restarts, in JSON', async () => {
    const monitor = await startMonitor('--json');
    for (const account of ['ann', 'cat']) {
      const since = monitor.log.length;
      const echo = await startEcho();
      const connection = await online(account);
      await echoAt(connection.objectPath).call(Connection, 'GetSelfHandle', []);
      await monitor.waitFor(`"Self_Handle":{"handle":1,"id":"${account}"}`, since);
      await echo.stop();
      await monitor.waitFor(/"exited".*\n/, since);
    }
    const entries = monitor.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(entries.filter((each) => each.process).map(({ type }) => type)).toEqual([
      'started',
      'exited',
      'started',
      'exited',
    ]);
    expect(entries).toContainEqual(
      expect.objectContaining({ member: 'StatusChanged', args: { Status: 'Connected', Reason: 'Requested' } }),
    );
  });

  test('a parameter that the manager does not know is hidden', async () => {
    await startEcho();
    const monitor = await startMonitor();
    const manager = echoAt('/org/freedesktop/Telepathy/ConnectionManager/echo');
    const parameters = { account: new Variant('s', 'ann'), pasword: new Variant('s', 'hunter2') };
    await manager.call(ConnectionManager, 'RequestConnection', ['echo', parameters]).catch(() => {});
    await monitor.waitFor('<! #1');
    expect(monitor.stdout).toContain('{account: "ann", pasword: <hidden>}');
  });

  test('it ends quietly when its reader does, and fails when the bus does', async () => {
    const [unread, other] = await Promise.all([startMonitor(), startMonitor()]);
    unread.child.stdout.destroy();
    await startEcho();
    expect([await unread.exited, unread.stderr]).toEqual([0, 'Watching every connection manager. Ctrl-C stops.\n']);
    await daemon.stop();
    expect(await other.exited).toBe(1);
    expect(other.stderr).toContain('the bus has closed');
  });
});

describeWithPeers(['telepathy-idle', 'ngircd'], 'with Idle', () => {
  let lan: Lan;
  beforeEach(async () => void (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('it does not start it, shows its log, and hides its password', async () => {
    const host = await lan.addHost('one');
    const server = await Ngircd.start(host, { config: '[Global]\nPassword = hunter2' });
    host.env.IDLE_HTFU = '1';
    host.env.DBUS_SESSION_BUS_ADDRESS = (await host.startBus(IDLE)).address;
    const bus = await Bus.connect(host.env.DBUS_SESSION_BUS_ADDRESS);
    host.onClose(() => bus.close());
    const monitor = host.start([...MONITOR, 'idle']);
    await monitor.waitFor('Watching');
    expect((await bus.daemon.call(BusDaemon, 'ListNames', [])).join()).not.toContain('idle');

    const irc = (await new ClientFactory(bus).connectionManager('idle')).protocol('irc');
    const connection = await irc.requestConnection({
      account: 'ada',
      username: 'ada',
      server: server.address,
      password: 'hunter2',
    });
    await connection.connect();
    await connection.ensureTextChannel({ room: '#lab' });
    await monitor.waitFor(/MembersChanged\(.*Added: \[ada<1>\]/);
    await monitor.waitFor('TargetHandle: #lab<1>');
    expect(monitor.stdout).toContain('server: "127.0.0.1", password: <hidden>');
    expect(monitor.stdout).toMatch(/idle debug .*PASS <hidden>/);
    expect(monitor.stdout).not.toContain('hunter2');
  });
});
