import { ConnectionInterfaceSimplePresence } from '../../src/spec';
import { User } from '../examples/salut-like-cm/user';
import { Avahi, describeWithPeers, HAZE, Lan } from '../lab';

describeWithPeers(['avahi-daemon', 'telepathy-haze'], "libpurple's Bonjour", () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test.each([
    ['on another host', false, false],
    ['on another host, with IPv6', false, true],
    ['on our own host, beside its Avahi', true, false],
    ['on our own host, with IPv6', true, true],
  ])('%s, it sees us, chats both ways and sees us go', async (_, sameHost, ipv6) => {
    const there = await lan.addHost('there', { services: HAZE });
    const here = sameHost ? there : await lan.addHost('here');
    await Avahi.start(there, { ipv6 });
    const account = { account: 'pat', 'first-name': 'Pat', 'last-name': 'Purple' };
    const pat = await (await User.request(there, there.bus.address, 'haze', account)).connect();
    const ada = await User.online(here, 'ada');
    await Promise.all([ada.sees('pat@there'), pat.sees(ada.id)]);
    expect(await ada.contact('pat@there')).toMatchObject({ alias: 'Pat Purple' });

    await pat.send(ada.id, '3 > 2, ça va');
    expect(await ada.receives()).toMatchObject([{ content: '3 > 2, ça va', 'message-sender-id': 'pat@there' }]);
    await ada.send('pat@there', 'héllo & 1 < 2 <b>');
    expect(await pat.receives()).toMatchObject([{ content: 'héllo & 1 < 2 <b>' }]);

    // libpurple shows dnd as away, and away as available.
    await ada.connection.call(ConnectionInterfaceSimplePresence, 'SetPresence', ['dnd', 'lunch']);
    await pat.sees(ada.id, 'away');
    await pat.disconnect();
    await ada.sees('pat@there', 'offline');
  });
});
