import { join } from 'node:path';
import { ChannelInterfaceMessages } from '../../src/spec';
import { DAEMON, User } from '../examples/salut-like-cm/user';
import { describeWithPeers, Lan } from '../lab';

describeWithPeers(['python3-gi', 'gir1.2-telepathyglib-0.12'], "telepathy-glib's client", () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('reads our .manager file, prepares the connection and chats', async () => {
    const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    await one.run([...DAEMON, 'install']);
    const names = { 'first-name': '', 'last-name': '', 'published-name': 'ada' };
    const ada = await (await User.request(one, one.bus.address, 'salut_like', names)).connect();
    const bob = await User.online(two, 'bob', { nickname: 'Bobby' });
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    await bob.send(ada.id, 'from TypeScript');
    const chat = await ada.open(bob.id);

    const script = ['/usr/bin/python3', '-B', join(__dirname, 'telepathy-glib-chat.py')];
    const env = { G_DEBUG: 'fatal-criticals' };
    expect(JSON.parse(await one.run([...script, ada.connection.objectPath, chat.objectPath], { env }))).toEqual({
      source: expect.stringMatching(/file|live/),
      parameters: [
        'discovery',
        'email',
        'first-name',
        'interfaces',
        'jid',
        'last-name',
        'nickname',
        'published-name',
        'require-encryption',
      ],
      statuses: 4,
      chats: [true, true],
      contacts: [['bob@two', 'Bobby', 'available']],
      unread: ['from TypeScript', 'Bobby'],
    });
    expect(await bob.receives()).toMatchObject([{ content: 'from C' }]);
    expect(await chat.get(ChannelInterfaceMessages, 'PendingMessages')).toEqual([]);
  });
});
