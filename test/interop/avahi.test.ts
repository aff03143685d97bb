import { Peer } from '../examples/salut-like-cm/dns-sd/peer';
import { Avahi, describeWithPeers, type Host, Lan } from '../lab';

describeWithPeers(['avahi-daemon'], 'DNS-SD and Avahi', () => {
  let lan: Lan;
  let here: Host;
  let there: Host;
  let avahi: Avahi;

  beforeEach(async () => {
    lan = await Lan.start();
    [here, there] = await Promise.all([lan.addHost('here'), lan.addHost('there')]);
    avahi = await Avahi.start(there, { ipv6: true });
  });
  afterEach(() => lan.close());

  test('Avahi follows our service from announcement to goodbye', async () => {
    const name = 'zoë.o\\neil 🙂@here';
    const [peer, browser] = await Promise.all([Peer.start(here, name), avahi.browse()]);
    expect(await browser.find(name, ({ family }) => family === 4)).toMatchObject({ address: here.address, port: 5298 });
    expect(await browser.find(name, ({ family }) => family === 6)).toMatchObject({ address: here.link.ipv6 });

    peer.update({ msg: 'é'.repeat(200), last: '' });
    expect((await browser.find(name, ({ txt }) => 'msg' in txt)).txt).toEqual({ msg: 'é'.repeat(125), last: '' });
    await peer.close();
    await browser.gone(name);
  });

  test("we follow Avahi's service from announcement to goodbye", async () => {
    const service = await avahi.publish({ name: 'jane.doe@there', port: 7, txt: { Nick: Buffer.from([0x4a, 0xff]) } });
    const peer = await Peer.start(here, 'ada');
    await peer.sees('jane.doe@there lan0 IPv4', {
      port: 7,
      txt: { nick: { type: 'Buffer', data: [0x4a, 0xff] } },
      addresses: [there.address],
    });
    await peer.sees('jane.doe@there lan0 IPv6', { addresses: [there.link.ipv6] });
    await service.update({ msg: 'a=b\nc' });
    await peer.sees('jane.doe@there lan0 IPv4', { txt: { msg: 'a=b\nc' } });
    await service.withdraw();
    await peer.loses('jane.doe@there lan0 IPv4');
    expect(peer.roster.has('ada lan0 IPv4')).toBe(true);
  });

  test('whoever has a name first keeps it', async () => {
    await avahi.publish({ name: 'ada', port: 7 });
    expect((await Peer.start(here, 'ada')).name).toBe('ada-2');
    await expect(avahi.publish({ name: 'ada-2', port: 7 })).rejects.toThrow('cannot publish');
  });

  test("two of ours share Avahi's host, and one's goodbye harms nobody", async () => {
    const [ada, bob, watcher] = await Promise.all([
      Peer.start(there, 'ada', 1),
      Peer.start(there, 'bob', 2),
      Peer.start(here, 'watcher'),
      avahi.publish({ name: 'pidgin', port: 3 }),
    ]);
    await bob.sees('pidgin lan0 IPv4', { addresses: [there.address] });
    expect(await (await avahi.browse()).find('bob', ({ family }) => family === 4)).toMatchObject({
      address: there.address,
    });
    await watcher.sees('ada lan0 IPv4', { port: 1 });
    await ada.close();
    await watcher.loses('ada lan0 IPv4');

    const newcomer = await Peer.start(here, 'newcomer');
    for (const name of ['bob', 'pidgin']) await newcomer.sees(`${name} lan0 IPv4`, { addresses: [there.address] });
    expect(await (await avahi.connect()).call('/', 'Server.GetHostName')).toBe('there');
    expect(avahi.daemon.log).not.toMatch(/conflict/i);
  });
});
