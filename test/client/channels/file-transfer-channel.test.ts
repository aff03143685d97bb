import { createHash, randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { TelepathyError, type FileInfo, type IncomingFileOptions } from '../../../src';
import { ClientFactory, Connection, describeFile, FileHashType, FileTransferState as State } from '../../../src/client';
import type { FileTransferChannel } from '../../../src/client';
import { chooseSocket } from '../../../src/client/channels/transfer-socket';
import { listenForClient } from '../../../src/file-transfer/client-socket';
import { availableSocketTypes } from '../../../src/file-transfer/local-socket';
import { useServices } from '../../support/service';
import { ServedFiles, useFolder } from './served-files';

const services = useServices();
const at = useFolder();
const DATA = randomBytes(300_000);
const FILE = { name: 'f', size: DATA.length };
const whole: IncomingFileOptions['receive'] = (_offset, write) => write(Readable.from(DATA));

async function start() {
  const { service, remote, connection: served } = await services.connect(ServedFiles);
  const factory = new ClientFactory(service.bus).want(Connection, Connection.channels);
  return { served, connection: await factory.connection(remote.objectPath) };
}

async function offered(file: FileInfo, receive = whole) {
  const { served, connection } = await start();
  served.offer(file, { receive });
  return (await connection.once('channel'))[0] as FileTransferChannel;
}

describe('sending', () => {
  test.each([0, 1, DATA.length])('%d bytes from a path arrive with their description', async (size) => {
    const { served, connection } = await start();
    writeFileSync(at('a.bin'), DATA.subarray(0, size));
    const extra = { description: 'd', serviceName: 'org.example.A', metadata: { k: ['v'] }, modified: new Date(5000) };
    const channel = await connection.offerFile('ann', { ...(await describeFile(at('a.bin'))), ...extra });
    appendFileSync(at('a.bin'), 'it has grown since');
    await channel.send(at('a.bin'));
    expect(served.taken[0]!.bytes.equals(DATA.subarray(0, size))).toBe(true);
    for (const { file } of [served.taken[0]!, channel]) expect(file).toMatchObject({ name: 'a.bin', size, ...extra });
    expect([channel.state, channel.transferredBytes, [...served.files]]).toEqual([State.Completed, size, []]);
  });

  test.each(['path', 'stream'])('a %s starts where the other side asks', async (kind) => {
    const { served, connection } = await start();
    let got: Buffer | undefined;
    served.send = async (_file, read) => void (got = await buffer(await read(100_001)));
    writeFileSync(at('f'), DATA);
    await (await connection.offerFile('ann', FILE)).send(kind === 'path' ? at('f') : Readable.from(DATA));
    expect(got?.equals(DATA.subarray(100_001))).toBe(true);
  });

  test.each([
    ['abc', 'stopped after 3 of 5 bytes'],
    ['abcdef', 'larger than the 5 bytes'],
  ])('the source %s is not 5 bytes', async (text, words) => {
    const { served, connection } = await start();
    const channel = await connection.offerFile('ann', { name: 'f', size: 5 });
    await expect(channel.send(Readable.from(text))).rejects.toThrow(words);
    expect([served.taken, [...served.files]]).toEqual([[], []]);
  });

  test('a refusal says so, and frees the source', async () => {
    const { served, connection } = await start();
    served.send = () => Promise.reject(new TelepathyError('Rejected', 'no'));
    const source = new PassThrough();
    await expect((await connection.offerFile('ann', FILE)).send(source)).rejects.toThrow(/stopped|cancelled/);
    expect(source.destroyed).toBe(true);
  });
});

describe('receiving', () => {
  test.each([DATA.length, undefined])('a file of the size %s goes through each state', async (size) => {
    const channel = await offered({ name: 'f', size });
    const events: number[] = [];
    channel.on('state', (state) => events.push(state));
    const progress = jest.fn();
    channel.on('progress', progress);
    await channel.receive(at('f'));
    expect(readFileSync(at('f')).equals(DATA)).toBe(true);
    expect(events).toEqual([State.Accepted, State.Open, State.Completed]);
    expect(progress).toHaveBeenLastCalledWith(DATA.length);
  });

  test.each([true, false])('a file is resumed, when it is %s that the protocol can', async (can) => {
    const channel = await offered(FILE, can ? (from, write) => write(Readable.from(DATA.subarray(from)), from) : whole);
    writeFileSync(at('f'), DATA.subarray(0, 70_000));
    await expect(channel.receive(at('f'))).rejects.toThrow('EEXIST');
    await expect(channel.receive(at('f'), { offset: 5 })).rejects.toThrow('has 70000 bytes, not 5');
    await channel.receive(at('f'), { offset: 70_000 });
    expect(readFileSync(at('f')).equals(DATA)).toBe(true);
  });

  test('the hash is checked', async () => {
    const hashed = (hex: string) => offered({ ...FILE, hash: { type: FileHashType.SHA256, hex } });
    await (await hashed(createHash('sha256').update(DATA).digest('hex').toUpperCase())).receive(at('good'));
    await expect((await hashed('00')).receive(at('bad'))).rejects.toThrow('does not match its hash');
  });

  test('a short file is an error, even if its size was not known', async () => {
    await expect((await offered({ ...FILE, size: DATA.length + 1 })).receive(at('a'))).rejects.toThrow('other side');
    const source = new PassThrough();
    const channel = await offered({ name: 'f' }, (_offset, write) => write(source));
    const sink = new PassThrough().on('data', () => source.destroy(new TelepathyError('NetworkError', 'gone')));
    source.write('some');
    await expect(channel.receive(sink)).rejects.toThrow('broke off');
  });

  test('a full disk is the error that is reported', async () => {
    const sink = new Writable({ write: (_chunk, _encoding, done) => done(new Error('disk full')) });
    await expect((await offered(FILE)).receive(sink)).rejects.toThrow('disk full');
  });

  test('a signal cancels it on both sides', async () => {
    const [source, stop] = [new PassThrough(), new AbortController()];
    const channel = await offered(FILE, (_offset, write) => write(source));
    const sink = new PassThrough().on('data', () => stop.abort(new Error('enough')));
    source.write('some');
    await expect(channel.receive(sink, stop)).rejects.toThrow('enough');
    expect([source.destroyed, sink.destroyed, channel.state]).toEqual([true, true, State.Cancelled]);
  });
});

const KINDS = [...availableSocketTypes()].flatMap(([type, controls]) => controls.map((access) => [type, access]));

test.each(KINDS)('a manager with only address type %d and access control %d is reached', async (type, control) => {
  const kind = await chooseSocket(new Map([[type, [control]]]));
  const [addressType, access, parameter] = kind.request;
  const lifetime = new AbortController();
  const { address, connection } = await listenForClient({ addressType, access, parameter }, lifetime.signal);
  (await kind.connect(address, lifetime.signal)).end('hello');
  expect(String(await buffer(await connection))).toBe('hello');
  lifetime.abort();
});
