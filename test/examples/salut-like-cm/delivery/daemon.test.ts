import { ClientFactory, streamTubeFilter } from '../../../../src/client';
import { ChannelInterfaceMessages as Messages, DeliveryStatus, Variant } from '../../../../src/spec';
import { Avahi, describeWithPeers, Lan } from '../../../lab';
import { strings } from '../../../support/raw-user';
import { User } from '../user';

describeWithPeers(['avahi-daemon', 'nftables'], 'delivery between two daemons', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  async function pair() {
    const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    return { one, two, ada, bob, chat: await ada.open(bob.id) };
  }

  test('a correction supersedes its original, and only a client that asks hears of delivery', async () => {
    const { ada, bob, chat } = await pair();
    const original = await ada.send(chat, 'teh');
    const parts = [
      { supersedes: new Variant('s', original) },
      strings({ 'content-type': 'text/plain', content: 'the' }),
    ];
    const correction = await chat.call(Messages, 'SendMessage', [parts, 1]);
    expect(await bob.receives(2)).toMatchObject([
      { 'message-token': original },
      { content: 'the', supersedes: original },
    ]);
    expect(await ada.receives()).toMatchObject([
      { 'delivery-token': correction, 'delivery-status': DeliveryStatus.Delivered },
    ]);
  }, 60_000);

  test('a contact with a key is waited for, and takes corrections, though their capabilities are a guess', async () => {
    const { two, ada, bob, chat } = await pair();
    const rule = 'chain input { type filter hook input priority 0; tcp dport 5298 reject with tcp reset; }';
    await two.run(['nft', `table inet closed { ${rule}; }`]);
    const { connection } = bob;
    const proxy = await new ClientFactory(connection.bus).connection(connection.objectPath);
    await proxy.profile.setCapabilities({ client: 'org.example.Game', channels: [streamTubeFilter('x-game')] });
    await ada.daemon!.waitFor('guessing the features of bob@two');

    const original = await ada.send(chat, 'teh');
    const body = strings({ 'content-type': 'text/plain', content: 'the' });
    await chat.call(Messages, 'SendMessage', [[{ supersedes: new Variant('s', original) }, body], 0]);
    await two.run(['nft', 'delete table inet closed']);
    expect(await bob.receives(2)).toMatchObject([{ content: 'teh' }, { content: 'the', supersedes: original }]);
  });

  test('an invitation that is refused still shows its text', async () => {
    const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    const [ada, avahi, { port }] = await Promise.all([User.online(one, 'ada'), Avahi.start(two), two.listen()]);
    await avahi.publish({ name: 'bob@two', port, txt: { txtvers: '1' } });
    await ada.sees('bob@two');
    const stream = await two.dial(one.address, 5298);
    stream.write(
      `<stream:stream xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams' from='bob@two' to='ada@one'>
      <message><body>Come to the den</body><invite xmlns='http://telepathy.freedesktop.org/xmpp/clique'>
      <roomname>den</roomname><address>not a group</address><port>5000</port></invite></message>`,
    );
    expect(await ada.receives()).toMatchObject([{ content: 'Come to the den', 'message-sender-id': 'bob@two' }]);
  });

  test('a disconnection reports what is unconfirmed, and nothing else', async () => {
    const { two, ada, bob, chat } = await pair();
    await ada.send(chat, 'before');
    await bob.receives();
    await bob.send(ada.id, 'after the receipt');
    await ada.receives();
    await two.link.down();
    const token = await ada.send(chat, 'into the dark');
    await ada.disconnect();
    expect(ada.messages.slice(1)).toMatchObject([
      { 'delivery-token': token, 'delivery-status': DeliveryStatus.TemporarilyFailed },
    ]);
  }, 60_000);
});
