import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Server } from 'node:net';
import { resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { SubscriptionState } from '../../../src';
import { Variant } from '../../../src/spec';
import { ServedTubes } from '../../client/tubes/served-tubes';
import { Program } from '../../lab/program';
import { useServices } from '../../support/service';

const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat'];
const PORT = { service: 'x-tcp-port', parameters: { port: new Variant('u', 3000) } };

const services = useServices();
const cleanUps: (() => unknown)[] = [];
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

async function start() {
  const { manager, address } = (await services.request(ServedTubes)).service;
  const chat = new Program([...CHAT, '--cm', manager.name, 'account=ada'], {
    ...process.env,
    DBUS_SESSION_BUS_ADDRESS: address,
  });
  cleanUps.push(() => chat.stop());
  await chat.waitFor('Online as');
  const served = manager.connections[1] as ServedTubes;
  const ann = served.contactHandles.ensure('ann');
  served.presence.update([[ann, { status: 'available' }]]);
  served.list.update([[ann, { subscribe: SubscriptionState.Yes }]]);
  await chat.waitFor('ann is');
  return { chat, served };
}

async function listen(port: number, host: string): Promise<Server> {
  const server = createServer((socket) => socket.on('error', () => undefined).end('hello')).listen(port, host);
  cleanUps.push(() => server.close());
  await once(server, 'listening');
  return server;
}

test('a server may start late and on ::1 alone, and a script shares it until it is interrupted', async () => {
  const { chat, served } = await start();
  const gone = await listen(0, '127.0.0.1');
  const { port } = gone.address() as AddressInfo;
  await once(gone.close(), 'close');
  chat.write(`/share ann ${port}\n`);
  const output = chat.output();
  await chat.waitFor(/Nothing listens on port \d+ yet[^]*Staying online/);
  served.offered[0]!.accepted();
  await served.visit('ann');
  await chat.waitFor('ann tried to connect, but nothing listens');
  await listen(port, '::1');
  expect(await text(await served.visit('ann'))).toBe('hello');
  chat.kill('SIGINT');
  expect(await output).toMatch(/ann accepted port[^]*ann connected to port[^]*Stopped sharing port \d+ with ann/);
});

test('offers are numbered, listed, declined, opened and closed, and their names stay text', async () => {
  const { chat, served } = await start();
  await served.offer({ service: 'x\u001b[2J\n', parameters: {} }, () => new PassThrough());
  await served.offer(PORT, () => new PassThrough());
  chat.write('/decline 1\n/accept ann\n/files\n');
  await chat.waitFor(/#2 at 127.0.0.1:\d+, 0 connected: port 3000 of ann/);
  const port = Number(/http:\/\/127.0.0.1:(\d+)\//.exec(chat.stdout)![1]);
  expect(await text(connect(port, '127.0.0.1').end('echo'))).toBe('echo');
  chat.write('/cancel 2\n');
  expect(await chat.output()).toMatch(/Declined the service x\ufffd\[2J\ufffd of ann[^]*Closed port 3000 of ann/);
});

test('a bad command and a declined offer are failures', async () => {
  const { chat, served } = await start();
  const { port } = (await listen(0, '127.0.0.1')).address() as AddressInfo;
  chat.write(`/share\n/share ann 65536\n/share ${port}\n/share ann ${port}\n`);
  await chat.waitFor('Sharing port');
  await served.offered[0]!.channel.close();
  await expect(chat.output()).rejects.toThrow(/Usage: \/share[^]*from 1 to 65535[^]*say with whom[^]*they declined it/);
});
