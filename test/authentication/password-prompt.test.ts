import { BaseConnection, PasswordPromptMixin, TelepathyError, type PasswordPrompt } from '../../src';
import { Channel, ChannelInterfaceSASLAuthentication as Sasl, Connection, ConnectionManager } from '../../src/spec';
import { Protocol, SASLAbortReason, SASLStatus as Status, type ChannelDetails } from '../../src/spec';
import { checkBadOptions } from '../support/bad-values';
import { errorOf } from '../support/outcomes';
import { accountOnly, useServices } from '../support/service';

const { request } = useServices();

async function prompted(options: Partial<PasswordPrompt<string>> = {}) {
  const logIn = (password: string) => {
    if (password !== 'sésame') throw new TelepathyError('AuthenticationFailed', 'wrong');
    return 'me';
  };
  class Asking extends BaseConnection<typeof accountOnly> {
    readonly passwords = this.use(new PasswordPromptMixin());
    protected async connect() {
      return { selfId: await this.passwords.ask({ username: 'me', logIn, ...options }) };
    }
  }
  const session = await request(Asking);
  const { wire } = session;
  await session.remote.call(Connection, 'Connect', []);
  const [[[path]]] = (await wire.waitFor('NewChannels')) as [ChannelDetails[]];
  const remote = session.at(path);
  const give = (password: string | Buffer) =>
    errorOf(remote.call(Sasl, 'StartMechanismWithData', ['X-TELEPATHY-PASSWORD', Buffer.from(password)]));
  const reaches = (wanted: Status) => wire.waitFor('SASLStatusChanged', ([status]) => status === wanted);
  const failure = async () => (await wire.waitFor('ConnectionError'))[0];
  return { session, remote, wire, give, reaches, failure };
}

test('the connection goes on only when the server and then the client have accepted, and the channel stays', async () => {
  const { session, remote, wire, give, reaches } = await prompted({ canTryAgain: true });
  expect(await errorOf(remote.call(Sasl, 'AcceptSASL', []))).toBe('NotAvailable');
  expect(await errorOf(remote.call(Sasl, 'StartMechanismWithData', ['PLAIN', Buffer.alloc(0)]))).toBe('NotImplemented');
  expect(await give(Buffer.of(0xff))).toBe('InvalidArgument');
  await give('barley');
  expect((await reaches(Status.ServerFailed))[1]).toMatch(/AuthenticationFailed$/);
  await give('sésame');
  await reaches(Status.ServerSucceeded);
  expect([await give('sésame'), wire.all('StatusChanged')]).toEqual(['NotAvailable', [[1, 1]]]);
  await remote.call(Sasl, 'AcceptSASL', []);
  await wire.waitFor('StatusChanged', ([status]) => status === 0);
  expect(await remote.getAll(Sasl)).toMatchObject({ SASLStatus: Status.Succeeded, SASLError: '' });
  expect(await errorOf(remote.call(Sasl, 'AbortSASL', [SASLAbortReason.UserAbort, '']))).toBe('NotAvailable');

  const { test: protocol } = await session.service.remote.get(ConnectionManager, 'Protocols');
  expect(protocol[`${Protocol.name}.AuthenticationTypes`].value).toEqual([Sasl.name]);
  expect(protocol[`${Protocol.name}.RequestableChannelClasses`].value).toEqual([]);
});

test('a wrong password with no second try is signalled on the channel, then ends the connection', async () => {
  const { wire, give, failure } = await prompted();
  await give('barley');
  expect(await failure()).toMatch(/AuthenticationFailed$/);
  expect(wire.all('SASLStatusChanged').map(([status]) => status)).toEqual([Status.InProgress, Status.ServerFailed]);
});

test('giving up is Cancelled, and closing the channel unanswered is AuthenticationFailed', async () => {
  const aborted = await prompted();
  await aborted.remote.call(Sasl, 'AbortSASL', [SASLAbortReason.UserAbort, '']);
  expect(await aborted.failure()).toMatch(/Cancelled$/);
  aborted.wire.clear();
  const closed = await prompted();
  await closed.remote.call(Channel, 'Close', []);
  expect(await closed.failure()).toMatch(/AuthenticationFailed$/);
});

test('one NUL at the end of a password is dropped, and any other is refused', async () => {
  const { give, reaches } = await prompted();
  expect([await give('sésame\0\0'), await give('sés\0ame')]).toEqual(['InvalidArgument', 'InvalidArgument']);
  expect(await give('sésame\0')).toBe('no error');
  await reaches(Status.ServerSucceeded);
});

test.each([[undefined], [null], [Object.create(null)]])(
  'a logIn that rejects with %p ends the connection',
  async (thrown) => {
    const { give, failure } = await prompted({ canTryAgain: true, logIn: jest.fn().mockRejectedValue(thrown) });
    await give('sésame');
    expect(await failure()).toMatch(/Failed$/);
  },
);

test('a bad prompt throws, and any other can be read', async () => {
  const { session, wire } = await prompted();
  await checkBadOptions(
    { username: 'me', logIn: jest.fn(), canTryAgain: true, maySave: false },
    (prompt) => {
      wire.clear();
      session.connection.passwords.ask(prompt).catch(() => undefined);
    },
    {
      async use() {
        const [[[path]]] = (await wire.waitFor('NewChannels')) as [ChannelDetails[]];
        await session.at(path).getAll(Sasl);
      },
      otherErrors: /^prompt[.:]/,
    },
  );
});
