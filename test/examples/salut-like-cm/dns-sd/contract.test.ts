import type { Service } from '../../../../examples/salut-like-cm/dns-sd/dns-sd';
import { Avahi, describeWithPeers, type Host, Lan } from '../../../lab';
import { Driven, type Report } from './driven';

const TYPE = '_presence._tcp';
const LINK = { interface: 'lan0', family: 'IPv4' };
const service = (name: string) => ({ ...LINK, type: TYPE, name });
const advertisement = (name: string, port = 5298, txt = {}) => ({
  type: TYPE,
  name,
  port,
  txt: new Map(Object.entries(txt)),
});
const is = (found: Service | undefined, name: string, link = LINK) =>
  found?.name === name && found.interface === link.interface && found.family === link.family;

describeWithPeers(['avahi-daemon'], 'the DnsSd contract', () => {
  describe.each(['builtin', 'avahi'] as const)('on %s', (discovery) => {
    let lan: Lan;
    beforeEach(async () => (lan = await Lan.start()));
    afterEach(() => lan.close());

    async function open(host: Host, interfaces?: string[]) {
      if (discovery === 'avahi') await Avahi.start(host, { ipv6: true });
      return new Driven(host, { discovery, interfaces });
    }

    async function pair() {
      const hosts = [await lan.addHost('one'), await lan.addHost('two')];
      const [ours, theirs] = await Promise.all(hosts.map((host) => open(host)));
      return { hosts, ours, theirs };
    }

    test('a service is listed, resolved, looked up, changed in place and withdrawn', async () => {
      const { hosts, ours, theirs } = await pair();
      const name = 'Zoë J. \\ Doe@one';
      const key = Buffer.from([0, 0xff, 0x3d, 0x80]);
      const published = ours.start('publish', advertisement(name, 1234, { empty: '', key }));
      const browser = theirs.start('browse', TYPE);
      expect(await published.next()).toEqual({ name });
      await browser.next(({ added }) => is(added, name));
      await ours.start('browse', TYPE).next(({ added }) => is(added, name));

      const resolver = theirs.start('resolve', service(name));
      const { host, port, txt } = await resolver.next();
      expect([port, txt.get('empty'), [...txt.get('key')!]]).toEqual([1234, '', [...key]]);
      expect(await theirs.start('lookUp', host, LINK).next()).toEqual({ addresses: [hosts[0].address] });
      const { addresses } = await theirs.start('lookUp', host, { ...LINK, family: 'IPv6' }).next();
      expect(addresses).toEqual([expect.stringMatching(/^(fe80:.*%lan0|f[cd].*|2.*)$/)]);

      ours.start('update', published.id, new Map([['status', 'away']]));
      await resolver.next((resolution) => resolution.txt.get('status') === 'away');
      expect(browser.reports.filter(({ removed }) => removed)).toEqual([]);
      published.abort();
      await browser.next(({ removed }) => is(removed, name));
      await Promise.all([ours.close(), theirs.close()]);
    });

    test('a name that is taken, here or elsewhere, gives way to the next, and closing says goodbye', async () => {
      const { hosts, ours, theirs } = await pair();
      await theirs.start('publish', advertisement('ada')).next();
      expect(await ours.start('publish', advertisement('ada')).next()).toEqual({ name: 'ada-2' });
      const neighbour = new Driven(hosts[0], { discovery });
      expect(await neighbour.start('publish', advertisement('ada', 5299)).next()).toEqual({ name: 'ada-3' });
      const browser = theirs.start('browse', TYPE);
      await browser.next(({ added }) => is(added, 'ada-2'));
      await ours.close();
      await browser.next(({ removed }) => is(removed, 'ada-2'));
    });

    test('a conflict that turns up later renames the service', async () => {
      const [one, two] = [await lan.addHost('one'), await lan.addHost('two', { links: [] })];
      const peers = await Promise.all([open(one), open(two)]);
      const published = peers.map((peer) => peer.start('publish', advertisement('ada')));
      await Promise.all(published.map(({ next }) => next()));
      await two.plug(0);
      await peers[0].start('browse', TYPE).next(({ added }) => is(added, 'ada-2'));
      const renamed = published[1];
      expect(await renamed.next(({ name }) => name !== 'ada')).toEqual({ name: 'ada-2' });
    });

    test('an attachment is served and replaced', async () => {
      const { ours, theirs } = await pair();
      // Avahi 0.8 sends a record larger than a packet only if it has had to escape something in its name.
      const published = ours.start('publish', advertisement('ada@one'));
      await published.next();
      for (const size of [100, 60_000]) {
        const data = Buffer.alloc(size, 0xfe);
        ours.start('attach', published.id, data);
        const fetched = await theirs.start('fetch', service('ada@one'), size).next();
        expect(fetched.error ?? data.equals(fetched.data)).toBe(true);
      }
    });

    test('a shared service lasts until its last publisher has withdrawn', async () => {
      const { ours, theirs } = await pair();
      const room = { type: '_clique._udp', name: 'Tea @ 5.30', address: '239.255.71.9', port: 12000, txt: new Map() };
      const first = ours.start('share', room);
      const located = theirs.start('locate', room.type, room.name.toLowerCase());
      const whole = ({ addresses, ports }: Report) => addresses.length > 0 && ports.length > 0;
      expect(await located.next(whole)).toEqual({ names: [room.name], addresses: [room.address], ports: [room.port] });
      const second = theirs.start('share', room);
      first.abort();
      // A goodbye takes a second, and so does probing.
      for (const name of ['a', 'b']) await theirs.start('publish', advertisement(name)).next();
      await ours.start('locate', room.type, room.name).next(whole);
      second.abort();
      await located.until(() => located.reports.at(-1)!.ports.length === 0);
    });

    test('what cannot be put into records is refused', async () => {
      const ours = await open(await lan.addHost('one'));
      expect(await ours.start('publish', advertisement('ada', 70_000)).next()).toEqual({
        error: '70000 is not a port',
      });
      const { error } = await ours.start('publish', advertisement('ada', 1, { key: Buffer.alloc(300) })).next();
      expect(error).toMatch('too many');
    });

    test('only the named interfaces are used, even if they come later', async () => {
      const [one, two] = [await lan.addHost('one'), await lan.addHost('two', { links: [0, 1] })];
      const [ours, theirs] = await Promise.all([open(one, ['lan1']), open(two)]);
      const browsers = [ours, theirs].map((peer) => peer.start('browse', TYPE));
      await Promise.all([ours, theirs].map((peer, index) => peer.start('publish', advertisement(`u${index}`)).next()));
      await one.plug(1);
      for (const [index, { next, reports }] of browsers.entries()) {
        const other = `u${1 - index}`;
        await next(({ added }) => is(added, other, { ...LINK, interface: 'lan1' }));
        expect(reports.filter(({ added }) => is(added, other))).toEqual([]);
      }
    });
  });
});
