import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { BaseChannel, endChannel, IncomingFileMixin, TelepathyError, type FileInfo } from '../../src';
import { Channel, ChannelInterfaceFileTransferMetadata, ChannelTypeFileTransfer as FileTransfer } from '../../src/spec';
import { FileTransferState as State, FileTransferStateChangeReason as Reason } from '../../src/spec';
import { checkBadOptions } from '../support/bad-values';
import { errorOf, gate } from '../support/outcomes';
import { dial, reaches, UNIX, useTransfers } from './transfers';

const { incoming } = useTransfers();
const bytesOf = (text: string) => Readable.from([Buffer.from(text)]);

test.each([
  ['of a known size', 5, 'hello'],
  ['of no known size', undefined, 'hello'],
  ['that is empty', 0, ''],
])('a file %s arrives, and is acknowledged after that', async (_, size, content) => {
  const acknowledged = gate<State>();
  const { remote, transfer } = await incoming(
    { name: 'f', size },
    { receive: (_offset, write) => write(bytesOf(content)).then(() => acknowledged.open(transfer.state)) },
  );
  const socket = await dial(await remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]));
  expect([String(await buffer(socket)), await acknowledged.passed]).toEqual([content, State.Completed]);
  expect(await remote.get(FileTransfer, 'Size')).toBe(size === undefined ? 2n ** 64n - 1n : BigInt(size));
});

test('the offset, the URI and the metadata follow the rules', async () => {
  const { remote, wire } = await incoming(
    { name: 'f', size: 5, serviceName: 'org.example.S', metadata: { key: ['a', 'b'] } },
    { metadata: true, receive: (offset, write) => write(bytesOf('hello'.slice(offset)), offset) },
  );
  const metadata = { ServiceName: 'org.example.S', Metadata: { key: ['a', 'b'] } };
  expect(await remote.getAll(ChannelInterfaceFileTransferMetadata)).toEqual(metadata);
  await remote.set(FileTransfer, 'URI', 'file:///f');
  expect(await errorOf(remote.call(FileTransfer, 'AcceptFile', [...UNIX, 6n]))).toBe('InvalidArgument');
  const address = await remote.call(FileTransfer, 'AcceptFile', [...UNIX, 3n]);
  expect(await errorOf(remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]))).toBe('NotAvailable');
  expect(await errorOf(remote.set(FileTransfer, 'URI', 'file:///g'))).toBe('NotAvailable');
  expect(String(await buffer(await dial(address)))).toBe('lo');
  expect([wire.all('URIDefined'), wire.all('InitialOffsetDefined')]).toEqual([[['file:///f']], [[3n]]]);
});

test.each([
  ['ends early', () => bytesOf('hel'), Reason.RemoteStopped],
  ['is cut off', () => new PassThrough().destroy(), Reason.RemoteStopped],
  ['runs over', () => bytesOf('hello, world'), Reason.RemoteError],
])('a file that %s is never Completed', async (_, source, reason) => {
  const { remote, wire } = await incoming({ name: 'f', size: 5 }, { receive: (_offset, write) => write(source()) });
  await remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]);
  expect(await reaches(wire, State.Cancelled)).toBe(reason);
});

test('a slow client holds the source back, and one that hangs up frees it', async () => {
  let produced = 0;
  const source = new Readable({ read: () => source.push(Buffer.alloc(65536), void (produced += 65536)) });
  const { remote, wire } = await incoming({ name: 'f', size: 2 ** 40 }, { receive: (_offset, write) => write(source) });
  const socket = await dial(await remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]));
  await Promise.all([once(socket, 'readable'), wire.waitFor('TransferredBytesChanged')]);
  expect(produced).toBeLessThan(4 * 2 ** 20);
  socket.destroy();
  expect([await reaches(wire, State.Cancelled), source.destroyed]).toEqual([Reason.LocalError, true]);
});

test('closing an offer declines it, unless it has been withdrawn', async () => {
  const options = { receive: jest.fn(), decline: jest.fn() };
  const withdrawn = await incoming({ name: 'f' }, options);
  withdrawn.transfer.cancel(new TelepathyError('Cancelled', 'never mind'));
  await withdrawn.remote.call(Channel, 'Close', []);
  expect(options.decline).not.toHaveBeenCalled();
  await (await incoming({ name: 'f' }, options)).remote.call(Channel, 'Close', []);
  expect([options.decline.mock.calls, options.receive.mock.calls]).toEqual([[[]], []]);
});

test('an offer that the other side ends was stopped by them, and is not declined', async () => {
  const decline = jest.fn();
  const { channel, wire } = await incoming({ name: 'f' }, { receive: jest.fn(), decline });
  endChannel(channel);
  expect(await reaches(wire, State.Cancelled)).toBe(Reason.RemoteStopped);
  expect(decline).not.toHaveBeenCalled();
});

test.each([[undefined], [null], [Object.create(null)]])(
  'a receive that rejects with %p is a failure',
  async (thrown) => {
    const { remote, wire } = await incoming({ name: 'f' }, { receive: jest.fn().mockRejectedValue(thrown) });
    await remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]);
    expect(await reaches(wire, State.Cancelled)).toBe(Reason.RemoteError);
  },
);

test.each([
  ['bytes', () => ['hello' as never, 0] as const],
  ['offset', () => [bytesOf('hello'), NaN] as const],
])('a write with bad %s throws, and the transfer does not open', async (field, args) => {
  const refusal = gate<unknown>();
  const { remote, wire } = await incoming(
    { name: 'f' },
    { receive: (_offset, write) => write(...args()).catch(refusal.open) },
  );
  await remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]);
  expect(String(await refusal.passed)).toContain(field);
  await reaches(wire, State.Cancelled);
  expect(wire.all('InitialOffsetDefined')).toEqual([]);
});

test('a bad description throws, and any other can be read', async () => {
  const { session } = await incoming({ name: 'f' }, { receive: jest.fn() });
  const file: FileInfo = {
    ...{ name: 'f', size: 5, contentType: 'a/b', description: 'd', modified: new Date(0) },
    ...{ hash: { type: 1, hex: 'ab' }, serviceName: 'a.b', metadata: { key: ['a'] } },
  };
  await checkBadOptions(file, (given) => new IncomingFileMixin(given, { receive: jest.fn(), metadata: true }), {
    async use(mixin) {
      class Offer extends BaseChannel {
        readonly transfer = this.use(mixin);
      }
      const channel = session.connection.files.add({ target: session.handle('ann') }, (init) => new Offer(init));
      const remote = session.at(channel.objectPath);
      await Promise.all([remote.getAll(FileTransfer), remote.getAll(ChannelInterfaceFileTransferMetadata)]);
    },
    otherErrors: /^file(: |\.name: |\.metadata: )/,
  });
});

test('a size may be given as digits', async () => {
  const { transfer } = await incoming({ name: 'f', size: '5' as never }, { receive: jest.fn() });
  expect(transfer.file.size).toBe(5);
});
