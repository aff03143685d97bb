import { userInfo } from 'node:os';
import { Channel, ChannelChatState, ChannelInterfaceChatState, ConnectionInterfaceRequests } from '../../../src/spec';
import { ConnectionInterfaceSimplePresence, DeliveryStatus } from '../../../src/spec';
import { describeWithPeers, Lan, type HostOptions } from '../../lab';
import { DAEMON, User } from './user';

describeWithPeers([], 'salut-like-cm', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  async function pair(options?: HostOptions) {
    const [one, two] = await Promise.all([lan.addHost('one', options), lan.addHost('two', options)]);
    const [ada, bob] = await Promise.all([User.online(one, 'ada', { nickname: 'Countess' }), User.online(two, 'bob')]);
    await Promise.all([ada.sees('bob@two'), bob.sees('ada@one')]);
    return { ada, bob };
  }

  test.each([
    ['IPv4 alone', { ipv6: false }],
    ['IPv6 alone', { ipv4: false }],
    ['two links with no default route', { links: [0, 1], defaultRoute: false }],
  ] as [string, HostOptions][])('two hosts chat over %s', async (_, options) => {
    const { ada, bob } = await pair(options);
    expect(await bob.roster()).toEqual(['ada@one']);
    expect(await bob.contact('ada@one')).toMatchObject({ alias: 'Countess', presence: [2, 'available', ''] });

    // Both dial at once.
    await Promise.all([ada.send('bob@two', '<b>1 & 2</b> 🙂'), bob.send('ada@one', 'waves', 1)]);
    expect(await bob.receives()).toMatchObject([{ content: '<b>1 & 2</b> 🙂', 'message-sender-id': 'ada@one' }]);
    expect(await ada.receives()).toMatchObject([{ content: 'waves', 'message-type': 1 }]);
  });

  test('two users of one name on a machine with no network get distinct names, and chat', async () => {
    const host = await lan.addHost('alone', { links: [] });
    const first = await User.online(host, 'jane.doe');
    const second = await User.online(host, 'jane.doe');
    expect([first.id, second.id]).toEqual(['jane.doe@alone', 'jane.doe-2@alone']);
    await second.sees(first.id);
    await second.send(first.id, 'hello, me');
    expect(await first.receives()).toMatchObject([{ content: 'hello, me', 'message-sender-id': second.id }]);
  });

  test('the published name is the login name by default', async () => {
    const host = await lan.addHost('one');
    await host.run([...DAEMON, 'install']);
    const user = await User.request(host, host.bus.address, 'salut_like', { 'first-name': '', 'last-name': '' });
    expect((await user.connect()).id).toBe(`${userInfo().username}@one`);
  });

  test('a presence set before Connect is the first that others see, and later ones follow', async () => {
    const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    const [ada, bob] = await Promise.all([User.offline(one, 'ada'), User.online(two, 'bob')]);
    await ada.connection.call(ConnectionInterfaceSimplePresence, 'SetPresence', ['dnd', 'thinking']);
    await ada.connect();
    await bob.sees('ada@one', 'dnd');
    await ada.connection.call(ConnectionInterfaceSimplePresence, 'SetPresence', ['away', 'é'.repeat(300)]);
    await bob.sees('ada@one', 'away');

    const { handle } = await bob.contact('ada@one');
    const seen = bob.wire.all('PresencesChanged').flatMap(([all]) => [(all as Map<number, unknown>).get(handle)]);
    expect(seen.filter(Boolean)).toEqual([
      [6, 'dnd', 'thinking'],
      [3, 'away', 'é'.repeat(125)],
    ]);
  });

  test('typing opens no channel, and is shown on one that is open', async () => {
    const { ada, bob } = await pair();
    const chat = await ada.open('bob@two');
    await chat.call(ChannelInterfaceChatState, 'SetChatState', [ChannelChatState.Paused]);
    await ada.send(chat, 'one');
    await chat.call(ChannelInterfaceChatState, 'SetChatState', [ChannelChatState.Composing]);
    // A later state replaces one that is still waiting for the stream.
    await bob.wire.waitFor('ChatStateChanged', ([, state]) => state === ChannelChatState.Composing);
    await chat.call(Channel, 'Close', []);
    await bob.wire.waitFor('ChatStateChanged', ([, state]) => state === ChannelChatState.Gone);
    const { Active, Composing, Gone } = ChannelChatState;
    expect(bob.wire.all('ChatStateChanged').map(([, state]) => state)).toEqual([Active, Composing, Gone]);
  });

  test('SIGTERM delivers what was sent and says goodbye; an open chat keeps the alias', async () => {
    const { ada, bob } = await pair();
    await ada.send('bob@two', 'last words');
    ada.daemon!.kill('SIGTERM');
    expect(await ada.daemon!.exited).toBe(0);
    expect(await bob.receives()).toMatchObject([{ content: 'last words' }]);
    await bob.sees('ada@one', 'offline');
    expect(await bob.roster()).toEqual([]);
    expect(await bob.contact('ada@one')).toMatchObject({ alias: 'Countess' });
    await expect(bob.send('ada@one', 'too late')).rejects.toMatchObject({ code: 'Offline' });
  });

  test('a message to a peer that has crashed is reported, even when its channel has been closed', async () => {
    const { ada, bob } = await pair();
    await bob.daemon!.stop();
    const chat = await ada.open('bob@two');
    const [token] = await Promise.all([ada.send(chat, 'anyone?'), chat.call(Channel, 'Close', [])]);
    expect(await ada.receives()).toMatchObject([
      { 'delivery-token': token, 'delivery-status': DeliveryStatus.TemporarilyFailed },
    ]);
    expect(await ada.connection.get(ConnectionInterfaceRequests, 'Channels')).toHaveLength(1);
  });
});
