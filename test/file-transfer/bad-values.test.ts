import { Readable } from 'node:stream';
import fc from 'fast-check';
import { ChannelTypeFileTransfer as FileTransfer, FileTransferState as State } from '../../src/spec';
import { gate } from '../support/outcomes';
import { reaches, UNIX, useTransfers } from './transfers';

const { incoming, outgoing } = useTransfers();
const FILE = { name: 'f', size: 5 };
const VALUES = [NaN, -1, 1.5, 6, '1', ...fc.sample(fc.jsonValue(), { seed: 1, numRuns: 10 })];
const BAD_OFFSETS = VALUES.filter((value) => value !== null && value !== 0).map((value) => [value as never]);

beforeAll(() => void jest.spyOn(process.stderr, 'write').mockReturnValue(true));
afterAll(() => jest.restoreAllMocks());

test.each(VALUES.map((value) => [value]))('cancel takes %j for a failure of the other side', async (value) => {
  const { transfer, remote } = await incoming(FILE, { receive: jest.fn() });
  transfer.cancel(value);
  expect(await remote.getAll(FileTransfer)).toMatchObject({ State: State.Cancelled, Filename: 'f' });
});

/** The hook's call with a bad offset must fail, and leave the transfer for a second call to open. */
function attempt(open: (offset?: number) => Promise<unknown>, offset: never, refusal: (error: unknown) => void) {
  return open(offset).then(refusal, (error) => (refusal(error), open().then(() => undefined)));
}

test.each(BAD_OFFSETS)('write refuses the offset %j, and changes nothing', async (offset) => {
  const refused = gate<unknown>();
  const { remote, wire } = await incoming(FILE, {
    receive: (_, write) => attempt((start) => write(Readable.from(['hello']), start), offset, refused.open),
  });
  await remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]);
  expect(String(await refused.passed)).toMatch(/offset/);
  await reaches(wire, State.Open);
  expect(wire.all('InitialOffsetDefined')).toEqual([[0n]]);
});

test.each(BAD_OFFSETS)('read refuses the offset %j, and changes nothing', async (offset) => {
  const refused = gate<unknown>();
  const { remote, wire } = await outgoing({ Size: 5n }, (_, read) => attempt(read, offset, refused.open));
  await remote.call(FileTransfer, 'ProvideFile', [...UNIX]);
  expect(String(await refused.passed)).toMatch(/offset/);
  await reaches(wire, State.Open);
  expect(wire.all('InitialOffsetDefined')).toEqual([[0n]]);
});
