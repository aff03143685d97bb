import { Bus } from '../../src';
import { pathOfName } from '../../src/bus/names';
import { PrivateBus } from '../../src/bus/private-bus';
import { RemoteObject } from '../../src/bus/remote-object';
import { Connection, ConnectionManager, Variant } from '../../src/spec';
import { useProject } from '../support/project';
import { Wire } from '../support/wire';

const NAME = 'org.freedesktop.Telepathy.ConnectionManager.faulty';
const project = useProject();
const script = project.write(
  'faulty.js',
  `const tp = require('telepathy-ts');
  const net = require('node:net');
  const fail = (what) => { throw new Error(what); };
  const FAULTS = {
    sound() {},
    timer: () => setTimeout(fail, 0, 'timer'),
    promise: () => void Promise.resolve().then(() => fail('promise')),
    nothing: () => void Promise.reject(),
    socket() {
      const server = net.createServer((socket) => { socket.end('x'); server.close(); }).listen('peer');
      net.connect('peer').on('data', () => fail('socket'));
    },
    emitter: () => net.connect('nobody'),
  };
  class Connection extends tp.BaseConnection {
    connect() { return { selfId: 'me' }; }
    connected() { FAULTS[this.parameters.account](); }
  }
  class Protocol extends tp.BaseProtocol {
    name = 'faulty';
    parameters = { account: tp.param.string() };
    connection = Connection;
  }
  class Manager extends tp.BaseConnectionManager {
    name = 'faulty';
    protocols = [new Protocol()];
  }
  process.on('SIGUSR2', () => fail('of no connection'));
  tp.runConnectionManager(new Manager());`,
);

test('an uncaught error ends the connection that it comes from, and no other', async () => {
  const daemon = await PrivateBus.start();
  const bus = await Bus.connect(daemon.address);
  const wire = await Wire.tap(bus);
  const running = project.node([script, '--persist'], { DBUS_SESSION_BUS_ADDRESS: daemon.address });
  try {
    await wire.waitFor('NameOwnerChanged', ([name]) => name === NAME);
    const goOnline = async (account: string) => {
      const manager = new RemoteObject(bus, NAME, pathOfName(NAME));
      const parameters = { account: new Variant('s', account) };
      const connection = new RemoteObject(
        bus,
        ...(await manager.call(ConnectionManager, 'RequestConnection', ['faulty', parameters])),
      );
      await connection.call(Connection, 'Connect', []);
      return connection;
    };
    const sound = await goOnline('sound');
    running.child.kill('SIGUSR2');
    const errors = [];
    for (const account of ['timer', 'promise', 'nothing', 'socket', 'emitter']) {
      const { objectPath: path } = await goOnline(account);
      const [name] = await wire.waitFor('ConnectionError', undefined, { path });
      errors.push(String(name).replace(/.*\./, ''));
    }
    expect(errors).toEqual(['Failed', 'Failed', 'Failed', 'Failed', 'ConnectionLost']);
    expect(await sound.get(Connection, 'Status')).toBe(0);
  } finally {
    running.child.kill();
    await bus.close();
    await running.finally(() => daemon.stop());
  }
  expect((await running).output).toContain('a callback failed: Error: of no connection');
});
