import { resolve } from 'node:path';
import { Bus, Channel, ClientFactory, Connection, TextChannel } from '../../src/client';
import type { ReceivedMessage } from '../../src/client';
import { describeWithPeers, IDLE, Lan, Ngircd, type Host } from '../lab';

const CLI = [process.execPath, resolve('dist/src/cli/main.js')];

/** The first message with this text, whether it is pending or yet to come. */
const message = (channel: TextChannel, text: string) =>
  new Promise<ReceivedMessage>((found) => channel.receive((each) => each.text === text && found(each)));

describeWithPeers(['telepathy-idle', 'ngircd'], 'telepathy-idle', () => {
  let lan: Lan, host: Host, server: Ngircd, factory: ClientFactory;
  beforeEach(async () => {
    lan = await Lan.start();
    host = await lan.addHost('one');
    server = await Ngircd.start(host);
    // Idle sends one line every two seconds, unless the bus that starts it passes this on.
    host.env.IDLE_HTFU = '1';
    host.env.DBUS_SESSION_BUS_ADDRESS = (await host.startBus(IDLE)).address;
    const bus = await Bus.connect(host.env.DBUS_SESSION_BUS_ADDRESS);
    host.onClose(() => bus.close());
    factory = new ClientFactory(bus)
      .want(Connection, Connection.contactList, Connection.channels)
      .want(Channel, Channel.contacts, Channel.subject, Channel.config)
      .want(TextChannel, TextChannel.messages)
      .wantOfContacts('alias', 'presence');
  });
  afterEach(() => lan.close());

  async function online(account: string, port = server.port) {
    const irc = (await factory.connectionManager('idle')).protocol('irc');
    return (await irc.requestConnection({ account, username: account, server: server.address, port })).connect();
  }

  async function join(connection: Connection) {
    const room = await connection.ensureTextChannel({ room: '#lab' });
    while (!room.group.members.has(connection.self)) await room.group.once('changed');
    return room;
  }

  test('its .manager file agrees with the daemon', async () => {
    async function idle(...options: string[]) {
      const list = host.start([...CLI, 'list', '--json', ...options]);
      await list.exited;
      return JSON.parse(list.stdout).find(({ name }: { name: string }) => name === 'idle');
    }
    const file = await idle();
    const live = await idle('--live');
    expect([file.source, file.problems, live.source, live.running]).toEqual(['file', [], 'live', false]);
    const [filed, asked] = [file.protocols[0].parameters, live.protocols[0].parameters];
    expect(filed).toContainEqual(expect.objectContaining({ name: 'port', signature: 'q', default: 6667 }));
    expect(new Set(filed)).toEqual(new Set(asked));
  });

  test('a private chat goes both ways', async () => {
    const [ada, bob] = await Promise.all([online('ada'), online('bob')]);
    const outgoing = await ada.ensureTextChannel({ contact: 'BOB' });
    const [[incoming]] = await Promise.all([bob.once('channel'), outgoing.send('héllo')]);
    const chat = incoming as TextChannel;
    expect((await message(chat, 'héllo')).sender).toBe(await bob.contact('Ada'));
    expect([chat.requested, chat.target?.id, chat.initiator?.id]).toEqual([false, 'ada', 'ada']);
    await chat.acknowledge(chat.pendingMessages);
    await chat.send('hi');
    expect((await message(outgoing, 'hi')).sender).toBe(outgoing.target);
    await ada.disconnect();
    expect(outgoing.invalidated).toBeDefined();
  });

  test('a room reports a join, a message and a parting, in that order', async () => {
    const [ada, bob] = await Promise.all([online('ada'), online('bob')]);
    const room = await join(ada);
    const seen: string[] = [];
    room.group.on('changed', ({ members: added, removed, message }) => {
      seen.push(...added.map(({ id }) => `+${id}`), ...removed.map(({ id }) => `-${id} ${message}`));
    });
    room.receive(({ sender, text }) => seen.push(`${sender?.id}: ${text}`));
    const visit = await join(bob);
    await visit.send('hello');
    await message(room, 'hello');
    await Promise.all([room.group.once('changed'), visit.leave({ message: 'bye' })]);
    expect(seen).toEqual(['+bob', 'bob: hello', '-bob bye']);
  });

  test('a nickname in use and a closed port give their errors', async () => {
    await online('ada');
    await expect(online('ada')).rejects.toMatchObject({ code: 'AlreadyConnected' });
    await expect(online('bob', server.port + 1)).rejects.toMatchObject({ code: 'NetworkError' });
  });

  test('telepathy-ts chat --cm idle talks in private and in a room', async () => {
    const bob = await online('bob');
    const room = await join(bob);
    const opened = bob.once('channel');
    const chat = host.start([...CLI, 'chat', '--cm', 'idle', 'account=ada', `server=${server.address}`]);
    chat.write('/msg bob psst\n');
    const direct = (await opened)[0] as TextChannel;
    await message(direct, 'psst');
    await direct.send('yes?');
    await chat.waitFor('<bob> yes?');
    chat.write('/join #lab\nhello all\n');
    expect((await message(room, 'hello all')).sender?.id).toBe('ada');
    await room.send('welcome');
    await chat.waitFor('[#lab] <bob> welcome');
    await chat.output();
  });
});
