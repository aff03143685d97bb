import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Duplex, PassThrough } from 'node:stream';
import { endChannel, HandleType, immutablePropertiesOf, privateSocketPath, StreamTubeMixin } from '../../src';
import { SocketAccessControl as Access, SocketAddressType as Type, TelepathyError } from '../../src';
import { TubeChannelState as State } from '../../src';
import { Channel, ChannelInterfaceTube as Tube, ChannelTypeStreamTube as StreamTube, Variant } from '../../src/spec';
import { dial, pathOf, UNIX } from '../file-transfer/transfers';
import { checkBadOptions, checkBadValues } from '../support/bad-values';
import { errorOf, gate } from '../support/outcomes';
import { streamRequest, useListeners, useStreamTubes } from './stream-tubes';

const { outgoing, incoming } = useStreamTubes();
const { listen, pair } = useListeners();

const ERROR = 'org.freedesktop.Telepathy.Error.';
const SOMEWHERE = new Variant('ay', Buffer.from('/nowhere'));
const echo = (stream: Duplex) => stream.pipe(stream);
const closed = (stream: Duplex) => stream.closed || new Promise((resolve) => stream.resume().once('close', resolve));

async function readAll(stream: Duplex) {
  const chunks: Buffer[] = [];
  await once(
    stream.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  return Buffer.concat(chunks);
}

describe('an outgoing tube', () => {
  test('to a contact waits for them, and can be offered only once', async () => {
    const [offer, close] = [jest.fn(), jest.fn()];
    const { remote, tube, wire } = await outgoing({ offer, close });
    const parameters = { path: new Variant('s', '/x') };
    tube.accepted();
    expect(await remote.get(Tube, 'State')).toBe(State.NotOffered);
    await remote.call(StreamTube, 'Offer', [Type.Unix, SOMEWHERE, Access.Localhost, parameters]);
    expect(offer.mock.calls).toEqual([[{ service: 'echo', parameters }, expect.anything()]]);
    tube.accepted();
    expect(await errorOf(remote.call(StreamTube, 'Offer', [0, SOMEWHERE, 0, {}]))).toBe('NotAvailable');
    expect(await errorOf(remote.call(StreamTube, 'Accept', [...UNIX]))).toBe('NotAvailable');
    expect(await remote.get(Tube, 'Parameters')).toEqual(parameters);
    expect(wire.all('TubeChannelStateChanged')).toEqual([[State.RemotePending], [State.Open]]);
    await remote.call(Channel, 'Close', []);
    expect(close).toHaveBeenCalledTimes(1);
  });

  test('in a room is open once offered', async () => {
    const { remote, wire } = await outgoing({}, HandleType.Room);
    await remote.call(StreamTube, 'Offer', [0, SOMEWHERE, 0, {}]);
    expect(wire.all('TubeChannelStateChanged')).toEqual([[State.Open]]);
  });

  test('needs a service, and tells nobody if it closes unoffered', async () => {
    const close = jest.fn();
    const { session, remote } = await outgoing({ close });
    expect(await errorOf(session.ensure(streamRequest('ann')))).toBe('InvalidArgument');
    await remote.call(Channel, 'Close', []);
    expect(close).not.toHaveBeenCalled();
  });

  test('stays unoffered after a bad address or a failed hook', async () => {
    const offer = jest.fn().mockRejectedValueOnce(new TelepathyError('NetworkError', 'down'));
    const { remote, tube } = await outgoing({ offer });
    const attempt = (type: Type, address: Variant, access = Access.Localhost) =>
      errorOf(remote.call(StreamTube, 'Offer', [type, address, access, { a: new Variant('b', true) }]));
    expect(await attempt(Type.AbstractUnix, SOMEWHERE)).toBe('NotImplemented');
    expect(await attempt(Type.Unix, SOMEWHERE, Access.Credentials)).toBe('NotImplemented');
    for (const path of ['', '\0abstract', '/'.repeat(108)])
      expect(await attempt(Type.Unix, new Variant('ay', Buffer.from(path)))).toBe('InvalidArgument');
    for (const endpoint of [
      ['localhost', 80],
      ['::1', 80],
      ['127.0.0.1', 0],
    ])
      expect(await attempt(Type.IPv4, new Variant('(sq)', endpoint))).toBe('InvalidArgument');
    expect(await attempt(Type.Unix, SOMEWHERE)).toBe('NetworkError');
    expect([tube.state, tube.parameters, tube.address]).toEqual([State.NotOffered, {}, undefined]);
    expect(await attempt(Type.Unix, SOMEWHERE)).toBe('no error');
  });

  test.each(['Unix', 'IPv4', 'IPv6'] as const)(
    'carries a half-closed connection to a socket of type %s',
    async (type) => {
      const { remote, tube, wire, ann } = await outgoing({}, HandleType.Room);
      const host = type === 'IPv4' ? '127.0.0.1' : '::1';
      const { address } = await listen(
        async (socket) => socket.end((await readAll(socket)).reverse()),
        type === 'Unix' ? { path: privateSocketPath(tube.signal) } : { host, port: 0 },
      );
      await remote.call(StreamTube, 'Offer', [Type[type], address, Access.Localhost, {}]);
      const [ours, theirs] = await pair();
      await tube.receive(ann, ours);
      const bytes = randomBytes(1_000_000);
      expect((await readAll(theirs.end(bytes))).reverse().equals(bytes)).toBe(true);
      expect(await wire.waitFor('ConnectionClosed')).toEqual([1, `${ERROR}ConnectionLost`, expect.any(String)]);
      expect(wire.all('NewRemoteConnection')).toEqual([[ann, expect.anything(), 1]]);
      expect(tube.connections).toEqual([]);
    },
  );

  test('holds a connection that overtakes the acceptance, and names the port that it comes from', async () => {
    const { remote, tube, wire, ann } = await outgoing();
    const caller = gate<number | undefined>();
    const { address } = await listen((socket) => caller.open(socket.remotePort));
    await remote.call(StreamTube, 'Offer', [Type.IPv4, address, Access.Port, {}]);
    const joined = tube.receive(ann, new PassThrough());
    expect(await remote.get(Tube, 'State')).toBe(State.RemotePending);
    expect(tube.connections).toEqual([]);
    tube.accepted();
    await joined;
    const from = new Variant('(sq)', ['127.0.0.1', await caller.passed]);
    expect(await wire.waitFor('NewRemoteConnection')).toEqual([ann, from, 1]);
  });

  test("refuses a connection before the offer, and when the client's socket does not answer", async () => {
    const { remote, tube, ann } = await outgoing({}, HandleType.Room);
    const [stream, agree] = [new PassThrough(), jest.fn()];
    expect(await errorOf(tube.receive(ann, stream))).toBe('NotAvailable');
    await remote.call(StreamTube, 'Offer', [0, SOMEWHERE, 0, {}]);
    expect(await errorOf(tube.receive(ann, agree))).toBe('ConnectionRefused');
    expect([stream.destroyed, agree.mock.calls, tube.state]).toEqual([true, [], State.Open]);
  });

  test('checks what it is given', async () => {
    const { session, remote, tube, ann } = await outgoing({}, HandleType.Room);
    const { address } = await listen((socket) => socket.resume());
    const read = () => remote.get(Tube, 'Parameters');
    await tube.offer({ addressType: Type.IPv4, address, access: Access.Localhost });
    await checkBadValues({
      session,
      read,
      args: { contact: ann, stream: () => new PassThrough() },
      mutate: (contact, stream) => tube.receive(contact, stream),
    });
    expect(await errorOf(tube.offer({ addressType: 0, access: 0 } as never))).toHaveProperty(
      'message',
      expect.stringContaining('address.address'),
    );
  });
});

describe('an incoming tube', () => {
  test('is announced with its offer, and listens in a private folder that goes with it', async () => {
    const [accept, close] = [jest.fn(), jest.fn()];
    const { remote, channel, wire } = await incoming({ accept, close, connect: () => new PassThrough() });
    expect(immutablePropertiesOf(channel)).toMatchObject({
      [`${StreamTube.name}.Service`]: { value: 'echo' },
      [`${Tube.name}.Parameters`]: { value: { n: { value: 7 } } },
    });
    const address = await remote.call(StreamTube, 'Accept', [...UNIX]);
    const folder = dirname(pathOf(address));
    expect([statSync(folder).mode & 0o777, accept.mock.calls.length]).toEqual([0o700, 1]);
    const sockets = [await dial(address), await dial(address)];
    for (const socket of sockets) socket.write('hi');
    await Promise.all(sockets.map((socket) => once(socket, 'data')));
    await remote.call(Channel, 'Close', []);
    await Promise.all(sockets.map(closed));
    expect([existsSync(folder), close.mock.calls.length]).toEqual([false, 1]);
    expect(wire.all('NewLocalConnection')).toEqual([[1], [2]]);
    expect(wire.all('ConnectionClosed').map(([, error]) => error)).toEqual(Array(2).fill(`${ERROR}Cancelled`));
  });

  test('has a close hook that may close the channel itself', async () => {
    const close = jest.fn((): Promise<void> => channel.close());
    const { channel, remote } = await incoming({ close, connect: jest.fn() });
    await remote.call(Channel, 'Close', []);
    expect(close).toHaveBeenCalledTimes(1);
  });

  test('stays pending if accepting fails', async () => {
    const accept = jest.fn().mockRejectedValueOnce(new TelepathyError('NetworkError', 'down'));
    const { remote, tube } = await incoming({ accept, connect: jest.fn() });
    expect(await errorOf(remote.call(StreamTube, 'Accept', [Type.IPv4, Access.Port, UNIX[2]]))).toBe('InvalidArgument');
    expect(await errorOf(remote.call(StreamTube, 'Accept', [...UNIX]))).toBe('NetworkError');
    expect([tube.state, tube.address]).toEqual([State.LocalPending, undefined]);
    const both = [1, 2].map(() => errorOf(remote.call(StreamTube, 'Accept', [...UNIX])));
    expect(await Promise.all(both)).toEqual(['no error', 'NotAvailable']);
  });

  test('admits only the port that the client has named', async () => {
    const { remote, wire } = await incoming({ connect: () => new PassThrough() });
    const { server, port } = await listen(echo);
    await once(server.close(), 'close');
    const from = new Variant('(sq)', ['127.0.0.1', port]);
    const address = await remote.call(StreamTube, 'Accept', [Type.IPv4, Access.Port, from]);
    await closed(await dial(address));
    expect(String(await readAll((await dial(address, { localPort: port })).end('hi')))).toBe('hi');
    await wire.waitFor('ConnectionClosed');
    expect(wire.all('NewLocalConnection')).toEqual([[1]]);
  });

  test('closes a connection that is refused or breaks, and no other', async () => {
    const streams = [new PassThrough(), new PassThrough()];
    const connect = jest.fn().mockRejectedValueOnce(new TelepathyError('ConnectionRefused', 'no'));
    for (const stream of streams) connect.mockReturnValueOnce(stream);
    const { remote, wire, tube } = await incoming({ connect });
    const address = await remote.call(StreamTube, 'Accept', [...UNIX]);
    await closed(await dial(address));
    const [broken, sound] = [await dial(address), await dial(address)];
    await wire.waitFor('NewLocalConnection', ([id]) => id === 3);
    streams[0].destroy(new Error('reset'));
    await closed(broken);
    await wire.waitFor('ConnectionClosed', ([id]) => id === 2);
    expect(wire.all('ConnectionClosed').map(([, error]) => error)).toEqual([
      `${ERROR}ConnectionRefused`,
      `${ERROR}ConnectionLost`,
    ]);
    expect(tube.connections.map(({ id }) => id)).toEqual([3]);
    expect(String(await readAll(sound.end('hi')))).toBe('hi');
  });

  test('destroys a stream that comes after the other side has ended it', async () => {
    const [late, close] = [gate<Duplex>(), jest.fn()];
    const { remote, channel, wire } = await incoming({ connect: () => late.passed, close });
    const socket = await dial(await remote.call(StreamTube, 'Accept', [...UNIX]));
    await wire.waitFor('NewLocalConnection');
    endChannel(channel);
    const stream = new PassThrough();
    late.open(stream);
    await Promise.all([closed(socket), closed(stream)]);
    expect(close).not.toHaveBeenCalled();
  });

  test('reads no more than its client takes', async () => {
    let produced = 0;
    const endless = new Duplex({
      read() {
        produced += 65536;
        setImmediate(() => this.push(Buffer.alloc(65536)));
      },
      write: (_chunk, _encoding, done) => done(),
    });
    const { remote, session } = await incoming({ connect: () => endless });
    const socket = await dial(await remote.call(StreamTube, 'Accept', [...UNIX]));
    await once(socket, 'readable');
    for (let turn = 0; turn < 100; turn++) await session.sync();
    expect(produced).toBeLessThan(2_000_000);
    socket.destroy();
    await closed(endless);
  });
});

test('the options are checked', async () => {
  const hook = () => new PassThrough() as never;
  const options = {
    incoming: { service: 'echo', parameters: {} },
    offer: hook,
    accept: hook,
    close: hook,
    connect: hook,
  };
  await checkBadOptions(options, (each) => new StreamTubeMixin(each));
});
