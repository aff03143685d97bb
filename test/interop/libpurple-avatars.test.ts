import { ConnectionInterfaceAvatars as Avatars } from '../../src/spec';
import { avatarOf, picture } from '../examples/salut-like-cm/telepathy/roster/picture';
import { User } from '../examples/salut-like-cm/user';
import { Avahi, describeWithPeers, HAZE, Lan } from '../lab';

describeWithPeers(['avahi-daemon', 'telepathy-haze'], "libpurple's avatars", () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test.each([false, true])("one crosses each way, with Avahi's IPv6 %s", async (ipv6) => {
    const [here, there] = await Promise.all([lan.addHost('here'), lan.addHost('there', { services: HAZE })]);
    await Avahi.start(there, { ipv6 });
    const account = { account: 'pat', 'first-name': 'Pat', 'last-name': 'Purple' };
    const pat = await (await User.request(there, there.bus.address, 'haze', account)).connect();
    const ada = await User.online(here, 'ada');
    await Promise.all([ada.sees('pat@there'), pat.sees(ada.id)]);

    // Avahi sends no record that is larger than a packet, but takes one.
    const [small, large] = [picture(900), picture(5000)];
    await pat.connection.call(Avatars, 'SetAvatar', [small.data, 'image/png']);
    expect(await avatarOf(ada, 'pat@there')).toEqual({ ...small, mimeType: 'image/png' });
    await ada.connection.call(Avatars, 'SetAvatar', [large.data, 'image/png']);
    expect((await avatarOf(pat, ada.id)).data).toEqual(large.data);
  });
});
