import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { TelepathyError } from '../../src';
import {
  Channel,
  ChannelTypeFileTransfer as FileTransfer,
  SocketAccessControl,
  SocketAddressType,
} from '../../src/spec';
import { FileTransferState as State, FileTransferStateChangeReason as Reason, Variant } from '../../src/spec';
import { errorOf, gate } from '../support/outcomes';
import { dial, pathOf, reaches, UNIX, useTransfers } from './transfers';

const { outgoing } = useTransfers();
const never = () => new Promise<void>(() => undefined);

test.each([
  ['Unix', SocketAddressType.Unix, 'hello'],
  ['IPv4', SocketAddressType.IPv4, 'hello'],
  ['IPv6', SocketAddressType.IPv6, 'hello'],
  ['Unix, with nothing in it', SocketAddressType.Unix, ''],
])('a file goes over %s', async (_, type, content) => {
  let got;
  const { remote, wire } = await outgoing({ Size: BigInt(content.length) }, async (_file, read) => {
    got = String(await buffer(await read()));
  });
  const address = await remote.call(FileTransfer, 'ProvideFile', [type, UNIX[1], UNIX[2]]);
  await reaches(wire, State.Open);
  // The client does not close its end.
  (await dial(address)).write(content);
  await reaches(wire, State.Completed);
  expect(got).toBe(content);
  expect(wire.names('reply ProvideFile', 'FileTransferStateChanged', 'InitialOffsetDefined')).toEqual([
    ...['FileTransferStateChanged', 'reply ProvideFile', 'InitialOffsetDefined'],
    ...['FileTransferStateChanged', 'FileTransferStateChanged'],
  ]);
  expect(wire.all('TransferredBytesChanged')).toEqual(content ? [[5n]] : []);
});

test('a transfer resumes past 4 GiB, and the author sees what the client described', async () => {
  const offset = 5 * 2 ** 30;
  const send = jest.fn(async (_file, read) => void (await buffer(await read(offset))));
  const { remote, wire } = await outgoing({ Size: BigInt(offset + 3), Date: 60n, URI: 'file:///f' }, send);
  (await dial(await remote.call(FileTransfer, 'ProvideFile', [...UNIX]))).end('end');
  await reaches(wire, State.Completed);
  expect(send.mock.calls[0][0]).toMatchObject({ name: 'f', size: offset + 3, modified: new Date(60_000) });
  expect(await remote.getAll(FileTransfer)).toMatchObject({
    InitialOffset: BigInt(offset),
    TransferredBytes: BigInt(offset + 3),
    URI: 'file:///f',
  });
});

test.each(['abc', 'abcdefg'])('a client that gives %s for five bytes cancels the transfer', async (content) => {
  const { remote, wire } = await outgoing({ Size: 5n }, async (_file, read) => void (await buffer(await read())));
  (await dial(await remote.call(FileTransfer, 'ProvideFile', [...UNIX]))).end(content);
  expect(await reaches(wire, State.Cancelled)).toBe(Reason.LocalError);
});

test.each([
  ['declines', () => Promise.reject(new TelepathyError('Rejected', 'no')), Reason.RemoteStopped],
  ['fails', () => Promise.reject(new TelepathyError('NetworkError', 'no')), Reason.RemoteError],
  ['claims success without the bytes', () => Promise.resolve(), Reason.RemoteStopped],
])('another side that %s cancels it', async (_, send, reason) => {
  const { remote, wire } = await outgoing({ Size: 5n }, send);
  expect(await reaches(wire, State.Cancelled)).toBe(reason);
  expect(await errorOf(remote.call(FileTransfer, 'ProvideFile', [...UNIX]))).toBe('NotAvailable');
});

test.each(['Close', 'Disconnect'])('%s removes the private folder and aborts the hook', async (how) => {
  const send = jest.fn(never);
  const { remote, session, wire } = await outgoing({ Size: 5n }, send);
  const folder = dirname(pathOf(await remote.call(FileTransfer, 'ProvideFile', [...UNIX])));
  expect(statSync(folder).mode & 0o777).toBe(0o700);
  await (how === 'Close' ? remote.call(Channel, 'Close', []) : session.connection.disconnect());
  expect([existsSync(folder), send.mock.calls]).toEqual([
    false,
    [[expect.anything(), expect.anything(), expect.objectContaining({ aborted: true })]],
  ]);
  expect(wire.all('FileTransferStateChanged')).toEqual(how === 'Close' ? [[State.Cancelled, Reason.LocalStopped]] : []);
});

test('access control by port turns other connections away', async () => {
  const got = gate<string>();
  const { remote } = await outgoing({ Size: 2n }, async (_file, read) => got.open(String(await buffer(await read()))));
  // An address of its own keeps this port free of other tests' sockets.
  const own = { localAddress: '127.9.8.7', localPort: 4242 };
  const parameter = new Variant('(sq)', [own.localAddress, own.localPort]);
  const address = await remote.call(FileTransfer, 'ProvideFile', [
    SocketAddressType.IPv4,
    SocketAccessControl.Port,
    parameter,
  ]);
  await once((await dial(address)).resume(), 'close');
  (await dial(address, own)).end('ok');
  expect(await got.passed).toBe('ok');
});

test("bad requests and calls get the spec's errors", async () => {
  expect(await errorOf(outgoing({}, never))).toBe('InvalidArgument');
  expect(await errorOf(outgoing({ Size: 1n, Filename: '' }, never))).toBe('InvalidArgument');
  const { remote } = await outgoing({ Size: 5n }, never);
  const provide = (type: number, access: number) =>
    errorOf(remote.call(FileTransfer, 'ProvideFile', [type, access, UNIX[2]]));
  expect(await provide(SocketAddressType.AbstractUnix, SocketAccessControl.Localhost)).toBe('NotImplemented');
  expect(await provide(SocketAddressType.IPv4, SocketAccessControl.Port)).toBe('InvalidArgument');
  expect([await provide(0, 0), await provide(0, 0)]).toEqual(['no error', 'NotAvailable']);
  expect(await errorOf(remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]))).toBe('NotAvailable');
  expect(await errorOf(remote.set(FileTransfer, 'URI', 'file:///g'))).toBe('NotAvailable');
});
