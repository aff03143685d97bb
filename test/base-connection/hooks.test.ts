import {
  Bus,
  busOf,
  ChannelManager,
  ChannelMixin,
  ConnectionMixin,
  endChannel,
  hook,
  renameContact,
  TelepathyError,
  type ChannelRequest,
} from '../../src';
import { RemoteObject } from '../../src/bus/remote-object';
import { Channel, Connection, ConnectionInterfaceRequests, method, writableProperty } from '../../src/spec';
import { Chat, CHATS, PlainConnection, withChats } from '../support/chats';
import { errorOf, gate } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';

const { connect, request } = useServices();

const Slow = {
  name: 'org.example.Slow',
  methods: { Wait: method<[]>({}), Leave: method<[]>({}) },
  signals: {},
  properties: { Level: writableProperty<number>('u') },
  contactAttributes: {},
} as const;
const never = () => new Promise<void>(() => undefined);

class Spy extends ChannelMixin {
  heard: unknown[] = [];
  keep?: number;
  readonly dbus = this.implement(Slow, {
    Wait: never,
    Leave: async () => void (await this.channel.destroy()),
    Level: { get: () => 0, set: never },
  });
  override [hook.closing] = (cause: string) => void this.heard.push(cause);
  override [hook.rescue] = () => this.keep;
  override [hook.requested] = ({ mode }: ChannelRequest) => void this.heard.push(mode);
  override [hook.renamed] = (from: number, to: number) => void this.heard.push([from, to]);
}
class Spied extends Chat {
  readonly spy = this.use(new Spy());
}

async function open() {
  const session = await connect(withChats(Spied));
  const remote = await session.ensure(channelRequest('bob'));
  return { session, remote, channel: session.connection.chats.lookUp('bob')! };
}

test("an author's mixin hears of requests, renames and closing, and can rescue the channel", async () => {
  const { session, remote, channel } = await open();
  const [bob, cat] = [session.handle('bob'), session.handle('cat')];
  await session.ensure(channelRequest('bob'));
  renameContact(session.connection, bob, cat);
  channel.spy.keep = cat;
  await remote.call(Channel, 'Close', []);
  expect(await remote.get(Channel, 'InitiatorID')).toBe('cat');
  endChannel(channel);
  await channel.destroy();
  expect(channel.spy.heard).toEqual(['ensure', 'ensure', [bob, cat], 'close', 'remote', 'destroy']);
  expect(channel.signal.aborted).toBe(true);
});

test.each([
  ['channel', 'Cancelled'],
  ['connection', 'Disconnected'],
])('calls that wait are answered when the %s ends', async (what, error) => {
  const { session, remote, channel } = await open();
  const calls = [remote.call(Slow, 'Wait', []), remote.set(Slow, 'Level', 1)].map(errorOf);
  await session.sync();
  await (what === 'channel' ? channel.close() : session.connection.disconnect());
  expect(await Promise.all(calls)).toEqual([error, error]);
});

test('a call whose own handler ends the channel succeeds', async () => {
  const { remote } = await open();
  expect(await errorOf(remote.call(Slow, 'Leave', []))).toBe('no error');
});

describe('a rejection disconnects, as a throw does', () => {
  const refuse = () => Promise.reject(new TelepathyError('NetworkError', 'no', { serverMessage: 17 as never }));
  class Late extends ConnectionMixin {
    override connected = refuse;
  }
  class Early extends ConnectionMixin {
    override attached = refuse;
  }
  test.each([
    [
      'connected',
      class extends PlainConnection {
        override connected = refuse;
      },
    ],
    [
      "a mixin's connected",
      class extends PlainConnection {
        late = this.use(new Late());
      },
    ],
    [
      "a mixin's attached",
      class extends PlainConnection {
        override connect() {
          this.use(new Early());
          return super.connect();
        }
      },
    ],
  ])('from %s', async (_, Class) => {
    const session = await request(Class);
    await session.remote.call(Connection, 'Connect', []);
    expect(await session.wire.waitFor('StatusChanged', ([status]) => status === 2)).toEqual([2, 2]);
  });
});

test('a manager that passes a request on later leaves it to the next', async () => {
  class Picky extends ChannelManager<Chat> {
    override request() {
      return Promise.resolve(undefined) as never;
    }
  }
  const session = await connect(
    class extends PlainConnection {
      picky = this.manage(new Picky({ ...CHATS, channel: Chat }));
      chats = this.manage(new ChannelManager({ ...CHATS, channel: Chat }));
    },
  );
  const [path] = await session.remote.call(ConnectionInterfaceRequests, 'CreateChannel', [channelRequest('bob')]);
  expect(session.connection.chats.lookUp('bob')?.objectPath).toBe(path);
});

describe('client interests', () => {
  class Mail extends ConnectionMixin {
    heard: boolean[] = [];
    lost = gate();
    override [hook.interests] = {
      'org.example.Mail': (wanted: boolean) => {
        this.heard.push(wanted);
        if (!wanted) this.lost.open();
      },
    };
  }
  class Mailer extends PlainConnection {
    mail = this.use(new Mail());
    late = new Mail();
    override connect() {
      this.use(this.late);
      return super.connect();
    }
  }
  const tokens = [['org.example.Mail', 'toString']] as const;

  test('are counted, and reach a mixin that connect adds', async () => {
    const session = await request(Mailer);
    const { mail, late } = session.connection;
    await session.remote.call(Connection, 'RemoveClientInterest', [...tokens]);
    for (let i = 0; i < 2; i++) await session.remote.call(Connection, 'AddClientInterest', [...tokens]);
    await session.connect();
    await session.remote.call(Connection, 'RemoveClientInterest', [...tokens]);
    expect([mail.heard, late.heard]).toEqual([[true], [true]]);
    await session.remote.call(Connection, 'RemoveClientInterest', [...tokens]);
    expect(mail.heard).toEqual([true, false]);
  });

  test('end when their client leaves the bus', async () => {
    const { service, connection } = await connect(Mailer);
    const other = await Bus.connect(service.address);
    await new RemoteObject(other, connection.busName, connection.objectPath).call(Connection, 'AddClientInterest', [
      ...tokens,
    ]);
    await other.close();
    await connection.mail.lost.passed;
    expect(connection.mail.heard).toEqual([true, false]);
    expect(busOf(connection)).toBe(service.serviceBus);
  });
});
