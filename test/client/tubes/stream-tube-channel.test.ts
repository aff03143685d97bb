import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { BaseChannel, ChannelMixin, TelepathyError } from '../../../src';
import {
  ClientFactory,
  Connection,
  createStreamTube,
  StreamTubeChannel,
  TubeChannelState as State,
} from '../../../src/client';
import { ChannelTypeStreamTube, Variant } from '../../../src/spec';
import { useServices } from '../../support/service';
import { useFolder } from '../channels/served-files';
import { ServedTubes } from './served-tubes';

const services = useServices();
const at = useFolder();
const parameters = { path: new Variant('s', '/') };

async function start() {
  const session = await services.request(ServedTubes);
  const factory = new ClientFactory(session.service.bus).want(Connection, Connection.channels);
  const connection = await (await factory.connection(session.remote.objectPath)).connect();
  const served = session.connection;
  const incoming = async (open = () => new PassThrough()) => {
    const announced = connection.once('channel');
    await served.offer({ service: 'echo', parameters }, open);
    return (await announced)[0] as StreamTubeChannel;
  };
  return { connection, served, incoming, outgoing: () => createStreamTube(connection, { contact: 'ann' }, 'echo') };
}

test('a server is told whose each of many simultaneous connections is, and gets all their bytes', async () => {
  const { served, outgoing } = await start();
  const tube = await outgoing();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    socket.write(`${tube.contactOf(socket)?.id}:`);
    socket.pipe(socket);
  });
  await tube.offer(server, { parameters });
  expect(tube).toMatchObject({ state: State.RemotePending, service: 'echo', parameters });
  served.offered[0]!.accepted();
  await tube.opened();

  const ids = Array.from({ length: 40 }, (_, index) => `visitor${index}`);
  const answers = ids.map(async (id) => text((await served.visit(id)).end(id)));
  expect(await Promise.all(answers)).toEqual(ids.map((id) => `${id}:${id}`));
});

test('an offered server hears nothing more once the channel has closed, and no socket is left', async () => {
  const { served, outgoing } = await start();
  const [tube, server] = [await outgoing(), createServer()];
  await tube.offer(server);
  served.offered[0]!.accepted();
  const [host, port] = served.offered[0]!.address!.address.value as [string, number];
  const [[socket]] = await Promise.all([once(server, 'connection'), served.visit('ann')]);
  expect(tube.connections).toMatchObject([{ contact: { id: 'ann' } }]);
  await tube.close();
  expect(socket.destroyed).toBe(true);
  await expect(once(connect(port, host), 'connect')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});

test('an address is offered as it is, after a bad one has left the tube unoffered', async () => {
  const { served, outgoing } = await start();
  const tube = await outgoing();
  await expect(tube.offer({ host: 'localhost', port: 80 })).rejects.toThrow('not an IP address');
  await expect(tube.offer({ host: '::1', port: 70_000 })).rejects.toThrow('not a port');
  await expect(tube.accept()).rejects.toThrow('outgoing');
  const server = createServer((socket) => socket.end('hello')).listen({ path: at('socket'), signal: tube.signal });
  await once(server, 'listening');
  await tube.offer({ path: at('socket') });
  await expect(tube.offer(server)).rejects.toThrow('already been offered');
  served.offered[0]!.accepted();
  const closed = tube.once('connectionClosed');
  const visitor = await served.visit('ann');
  expect(String(await once(visitor, 'data'))).toBe('hello');
  await once(visitor, 'end');
  visitor.end();
  expect(await closed).toMatchObject([{ contact: { id: 'ann' } }, { code: 'Cancelled' }]);
  await tube.close();
});

test('the wait for an answer ends when the tube is declined', async () => {
  const { served, outgoing } = await start();
  const tube = await outgoing();
  await tube.offer(createServer());
  void served.offered[0]!.channel.close();
  await expect(tube.opened()).rejects.toMatchObject({ code: 'ObjectRemoved' });
});

test('an accepted tube gives sockets, which end with the channel', async () => {
  const tube = await (await start()).incoming();
  expect(tube).toMatchObject({ state: State.LocalPending, service: 'echo', parameters });
  await expect(tube.connect()).rejects.toThrow('not been accepted');
  await tube.accept();
  const data = randomBytes(3_000_000);
  expect((await buffer((await tube.connect()).end(data))).equals(data)).toBe(true);
  const idle = await tube.connect();
  await tube.close();
  expect(idle.destroyed).toBe(true);
  await expect(tube.connect()).rejects.toMatchObject({ code: 'ObjectRemoved' });
});

test('a reader that does not read holds the writer back', async () => {
  const far = new PassThrough();
  const tube = await (await start()).incoming(() => far);
  await tube.accept();
  const socket = await tube.connect();
  const data = randomBytes(16_000_000);
  socket.end(data);
  await once(socket, 'readable');
  for (let trips = 0; trips < 100; trips++) await tube.caughtUp();
  expect(socket.writableFinished).toBe(false);
  expect(far.writableLength + far.readableLength + socket.readableLength).toBeLessThan(1_000_000);
  expect((await buffer(socket)).equals(data)).toBe(true);
});

test('a TCP port is given on request, and a refusal is reported', async () => {
  const { incoming } = await start();
  const tube = await incoming(() => {
    throw new TelepathyError('ConnectionRefused', 'no');
  });
  const address = await tube.accept({ tcp: true });
  expect(address).toMatchObject({ host: '127.0.0.1' });
  const closed = tube.once('connectionClosed');
  const socket = connect(address).on('error', () => undefined);
  expect(await closed).toMatchObject([{ contact: { id: 'ann' } }, { code: 'ConnectionRefused' }]);
  socket.destroy();
});

test('a tube that lacks the Tube interface is still announced', async () => {
  const { connection, served } = await start();
  class BareTube extends ChannelMixin {
    readonly dbus = this.implement(ChannelTypeStreamTube, {
      Offer: () => undefined,
      Accept: () => new Variant('s', ''),
      Service: () => 'bare',
      SupportedSocketTypes: () => new Map(),
    });
  }
  class Bare extends BaseChannel {
    readonly tube = this.use(new BareTube());
  }
  const announced = connection.once('channel');
  await served.tubes.add({ target: served.contactHandles.ensure('ann') }, (init) => new Bare(init));
  expect(await announced).toMatchObject([{ type: ChannelTypeStreamTube.name, invalidated: undefined }]);
});
