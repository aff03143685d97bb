import { setTimeout as outage } from 'node:timers/promises';
import { HandleType } from '../../../src';
import {
  Channel,
  ChannelInterfaceDestroyable,
  ChannelInterfaceMessages as Messages,
  ChannelTypeText,
  DeliveryStatus,
} from '../../../src/spec';
import { describeWithPeers, Lan, type HostOptions } from '../../lab';
import { User } from './user';

/** Reckoned at three bytes a character, six of these pass the 16 MiB at which a channel is full, and five do not. */
const LONG = 1_000_000;
const FILLS = 6;

const texts = (user: User) => user.messages.map(({ content }) => content);

describeWithPeers([], 'salut-like-cm on a LAN that misbehaves', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  async function pair(options?: HostOptions) {
    const [one, two] = await Promise.all([lan.addHost('one', options), lan.addHost('two', options)]);
    const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    return { one, two, ada, bob };
  }

  async function tell(from: User, to: User, text: string) {
    const count = to.messages.length;
    await from.send(to.id, text);
    expect((await to.receives(count + 1)).at(-1)).toMatchObject({ content: text, 'message-sender-id': from.id });
  }

  test.each(['acknowledged', 'destroyed'])(
    'unread messages hold up their sender alone, until they are %s',
    async (end) => {
      const { one, ada, bob } = await pair();
      const cy = await User.online(one, 'cy');
      const sent = [...Array.from({ length: FILLS }, (_, n) => `${n}`.padEnd(LONG, '.')), 'held', 'back'];
      for (const text of sent.slice(0, FILLS)) await tell(ada, bob, text);
      for (const text of sent.slice(FILLS)) await ada.send(bob.id, text);
      await cy.sees(bob.id);
      await tell(cy, bob, 'served');
      await tell(bob, ada, 'heard');

      const chat = await bob.open(ada.id);
      const pending = await chat.get(Messages, 'PendingMessages');
      expect(pending).toHaveLength(FILLS);
      const ids = pending.map(([header]) => header['pending-message-id'].value as number);
      if (end === 'destroyed') await chat.call(ChannelInterfaceDestroyable, 'Destroy', []);
      else await chat.call(ChannelTypeText, 'AcknowledgePendingMessages', [ids]);
      await bob.receives(FILLS + 3);
      expect(texts(bob).slice(FILLS)).toEqual(['served', 'held', 'back']);
    },
    90_000,
  );

  test('a room is left when its unread messages pile up, and they are kept', async () => {
    const host = await lan.addHost('alone', { links: [] });
    const [ada, bob] = await Promise.all([User.online(host, 'ada'), User.online(host, 'bob')]);
    const [hers, his] = await Promise.all([ada.open('hall', HandleType.Room), bob.open('hall', HandleType.Room)]);
    const { handle } = await ada.contact(bob.id);
    const moved = (list: number) =>
      ada.wire.waitFor('MembersChangedDetailed', (lists) => (lists[list] as number[]).includes(handle));
    await moved(0);

    const fills = 23;
    for (let count = 1; count <= fills; count++) {
      expect(bob.wire.names('Closed')).toEqual([]);
      await ada.send(hers, 'x'.repeat(LONG / 4));
      await bob.receives(count);
    }
    await Promise.all([moved(1), bob.wire.waitFor('Closed')]);
    expect(await his.get(Messages, 'PendingMessages')).toHaveLength(fills);
    expect(await his.get(Channel, 'Requested')).toBe(false);
  }, 180_000);

  test('what XML cannot carry arrives replaced', async () => {
    const { ada, bob } = await pair();
    await ada.send(bob.id, 'a\x1b[0m\x07b');
    expect(await bob.receives()).toMatchObject([{ content: 'a\uFFFD[0m\uFFFDb' }]);
  });

  test('a peer that has vanished goes once a connection to it fails', async () => {
    const { ada, bob } = await pair();
    await bob.daemon!.stop();
    await ada.send(bob.id, 'anyone?');
    expect(await ada.receives()).toMatchObject([{ 'delivery-status': DeliveryStatus.TemporarilyFailed }]);
    // Its records would last two minutes, which is longer than this test may.
    await ada.sees(bob.id, 'offline');
  }, 60_000);

  test.each(['the one who moved', 'the other'])(
    'chat goes on after a change of address, when %s speaks first',
    async (first) => {
      const { one, two, ada, bob } = await pair({ ipv6: false });
      await tell(ada, bob, 'before');
      await one.link.changeAddress('10.77.0.50');
      await bob.daemon!.waitFor(`${ada.id} has left 10.77.0.1`);
      const [speaker, listener] = first === 'the other' ? [bob, ada] : [ada, bob];
      await tell(speaker, listener, 'after');
      await tell(listener, speaker, 'and back');
      expect(await two.run(['ss', '-Htn', 'state', 'established'])).toContain('10.77.0.50');
      expect(await bob.roster()).toEqual([ada.id]);
    },
    90_000,
  );

  test('chat goes on when a link returns, though only one side saw it drop', async () => {
    const { one, ada, bob } = await pair();
    await tell(ada, bob, 'before');
    await tell(bob, ada, 'likewise');
    await one.link.down();
    await ada.sees(bob.id, 'offline');
    await expect(ada.send(bob.id, 'in the dark')).rejects.toMatchObject({ code: 'Offline' });
    // Long enough for ada to give up on closing the stream, which bob still believes in.
    await outage(6000);
    await one.link.up();
    await ada.daemon!.waitFor(`called ${bob.id} back`);
    await tell(bob, ada, 'there you are');
    await tell(ada, bob, 'after');
    expect([texts(ada), texts(bob)]).toEqual([
      ['likewise', 'there you are'],
      ['before', 'after'],
    ]);
  }, 90_000);
});
