import { ChannelInterfaceMessages as Messages, DeliveryStatus, Variant } from '../../../../src/spec';
import { describeWithPeers, Lan } from '../../../lab';
import { strings } from '../../../support/raw-user';
import { User } from '../user';

describeWithPeers([], 'delivery between two daemons', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  async function pair() {
    const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    return { two, ada, bob, chat: await ada.open(bob.id) };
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
