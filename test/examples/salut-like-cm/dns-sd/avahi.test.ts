import { HandleType } from '../../../../src';
import { Connection, ConnectionInterfaceAvatars as Avatars } from '../../../../src/spec';
import { Avahi, describeWithPeers, Lan } from '../../../lab';
import { avatarOf, picture } from '../telepathy/roster/picture';
import { plain, User } from '../user';
import { Driven } from './driven';

const ON_AVAHI = { discovery: 'avahi' };

describeWithPeers(['avahi-daemon'], 'salut-like-cm on Avahi', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  const hears = (user: User, text: string) =>
    user.wire.waitFor('MessageReceived', () => user.messages.some(({ content }) => content === text));

  async function enter(user: User, others: User[]) {
    const room = await user.open('lounge', HandleType.Room);
    for (const { id } of [user, ...others]) {
      const { handle } = await user.contact(id);
      await user.wire.waitFor('MembersChangedDetailed', ([added]) => (added as number[]).includes(handle));
    }
    return room;
  }

  test.each(['SIGTERM', 'SIGKILL'] as const)('chat, a room and an avatar outlast a restart by %s', async (signal) => {
    const [one, two] = [await lan.addHost('one'), await lan.addHost('two')];
    const avahi = await Avahi.start(one);
    const [ada, bob] = await Promise.all([User.online(one, 'ada', ON_AVAHI), User.online(two, 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    await ada.send(bob.id, 'before');
    await hears(bob, 'before');
    const room = await enter(ada, []);
    const [hers, his] = [picture(20_000), picture(30_000)];
    await ada.connection.call(Avatars, 'SetAvatar', [hers.data, 'image/png']);

    ada.wire.clear();
    await avahi.restart(signal);
    await ada.sees(bob.id);
    await ada.send(bob.id, 'after');
    await hears(bob, 'after');
    await bob.connection.call(Avatars, 'SetAvatar', [his.data, 'image/png']);
    expect(await avatarOf(ada, bob.id, his.token)).toMatchObject(his);

    // A newcomer has nothing cached, so all that they find has been published again.
    const three = await lan.addHost('three');
    const browser = new Driven(three, { discovery: 'builtin' }).start('browse', '_clique._udp');
    await browser.next(({ added }) => added?.name === 'lounge');
    const eve = await User.online(three, 'eve');
    expect(await avatarOf(eve, ada.id, hers.token)).toMatchObject(hers);
    await enter(eve, [ada]);
    await ada.send(room, 'welcome');
    await hears(eve, 'welcome');
  });

  test('`auto` turns to an Avahi that keeps port 5353 to itself, and `builtin` says why it cannot work', async () => {
    const [one, two] = [await lan.addHost('one', { ipv6: false }), await lan.addHost('two')];
    await Avahi.start(one, { settings: 'disallow-other-stacks=yes' });
    const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    expect(await failureOf(await User.offline(one, 'eve', { discovery: 'builtin' }))).toMatch('EADDRINUSE');
  });

  test('connecting waits for an Avahi that starts late, and fails without one', async () => {
    const [one, two] = [await lan.addHost('one'), await lan.addHost('two')];
    const [ada, bob] = await Promise.all([User.offline(one, 'ada', ON_AVAHI), User.offline(two, 'bob', ON_AVAHI)]);
    const [connecting, failure] = [ada.connect(), failureOf(bob)];
    await ada.wire.waitFor('StatusChanged');
    await Avahi.start(one);
    expect((await connecting).id).toBe('ada@one');
    expect(await failure).toMatch(/^Cannot use Avahi: there is no system bus/);
  });

  test('another value of `discovery` is refused', async () => {
    await expect(User.offline(await lan.addHost('one'), 'ada', { discovery: 'bonjour' })).rejects.toMatchObject({
      code: 'InvalidArgument',
      message: expect.stringContaining('auto, builtin, avahi'),
    });
  });

  test('more records are followed than Avahi allows one client', async () => {
    const host = await lan.addHost('one');
    const avahi = await Avahi.start(host);
    await avahi.publish({ name: 'last', port: 1 });
    const ours = new Driven(host, { discovery: 'avahi' });
    const resolve = (name: string) =>
      ours.start('resolve', { interface: 'lan0', family: 'IPv4', type: '_presence._tcp', name });
    for (let index = 0; index < 600; index++) resolve(`nobody${index}`);
    expect(await resolve('last').next()).toMatchObject({ port: 1 });
    await ours.close();
  });

  async function failureOf(user: User) {
    await user.connection.call(Connection, 'Connect', []);
    const [name, details] = await user.wire.waitFor('ConnectionError');
    expect(name).toMatch(/NetworkError$/);
    return plain(details as never)['debug-message'];
  }
});
