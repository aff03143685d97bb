import { once } from 'node:events';
import { dnsPacket } from '../../../../examples/salut-like-cm/dns-sd/wire/bonjour';
import { toWire } from '../../../../examples/salut-like-cm/dns-sd/wire/message-codec';
import { Lan } from '../../../lab';
import { Peer } from './peer';

let lan: Lan;
beforeEach(async () => {
  lan = await Lan.start();
});
afterEach(() => lan.close());

test('two machines of one name meet on every link, each with its own addresses', async () => {
  const options = { links: [0, 1] as (0 | 1)[], defaultRoute: false };
  const [one, two] = await Promise.all([lan.addHost('same', options), lan.addHost('same', options)]);
  const [ada, bob] = await Promise.all([Peer.start(one, 'ada.l@same'), Peer.start(two, 'bob@same')]);
  await bob.sees('ada.l@same lan0 IPv4', { addresses: ['10.77.0.1'] });
  await bob.sees('ada.l@same lan1 IPv4', { addresses: ['10.77.1.1'] });
  await bob.sees('ada.l@same lan0 IPv6', { addresses: ['fd77::1'] });
  await bob.sees('ada.l@same lan1 IPv6', { addresses: ['fd77:1::1'] });
  await ada.sees('bob@same lan0 IPv4', { addresses: ['10.77.0.2'] });
  expect(bob.roster.has('ada.l@same lo IPv4')).toBe(false);

  await ada.close();
  await bob.until('no Ada', () => ![...bob.roster.keys()].some((key) => key.startsWith('ada')));
});

test('two users meet with no network, and settle on different names', async () => {
  const host = await lan.addHost('alone', { links: [] });
  const [first, second] = await Promise.all([Peer.start(host, 'ada', 1), Peer.start(host, 'ada', 2)]);
  expect([first.name, second.name].sort()).toEqual(['ada', 'ada-2']);
  await first.sees(`${second.name} lo IPv4`, { port: 2, addresses: ['127.0.0.1'] });
  await second.sees(`${first.name} lo IPv4`, { port: 1, addresses: ['127.0.0.1'] });
});

test('a link comes, changes address, goes and comes back', async () => {
  const [one, two] = await Promise.all([lan.addHost('one', { links: [] }), lan.addHost('two')]);
  const [ada, bob] = await Promise.all([Peer.start(one, 'ada'), Peer.start(two, 'bob')]);
  const link = await one.plug(0);
  await bob.sees('ada lan0 IPv4', { addresses: ['10.77.0.1'] });
  await link.changeAddress('10.77.0.101');
  await bob.sees('ada lan0 IPv4', { addresses: ['10.77.0.101'] });
  await ada.sees('bob lan0 IPv4', { port: 5298 });
  await link.down();
  await ada.loses('bob lan0 IPv4');
  ada.update({ status: 'back' });
  await link.up();
  await ada.sees('bob lan0 IPv6', { port: 5298 });
  await bob.sees('ada lan0 IPv4', { txt: { status: 'back' } });
});

test('a neighbour in another subnet is seen', async () => {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  await one.link.changeAddress('169.254.7.7');
  const [, bob] = await Promise.all([Peer.start(one, 'ada'), Peer.start(two, 'bob')]);
  await bob.sees('ada lan0 IPv4', { addresses: ['169.254.7.7'] });
});

test('after garbage, a plain DNS client still gets its answer', async () => {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const [ada, client] = await Promise.all([Peer.start(one, 'ada'), two.udp()]);
  const questions = [{ name: 'ada._presence._tcp.local', type: 'SRV' } as const];
  const query = dnsPacket.encode(toWire({ type: 'query', id: 7, questions }));
  const damaged = Array.from(query.keys(), (length) => query.subarray(0, length));
  for (const bytes of [...damaged, Buffer.alloc(1000, 0xc0), query]) client.send(bytes, 5353, '224.0.0.251');

  const [reply, from] = await once(client, 'message');
  expect(from).toMatchObject({ address: one.address, port: 5353 });
  expect(dnsPacket.decode(reply)).toMatchObject({ id: 7, answers: [{ ttl: 10, data: { port: 5298 } }] });
  await ada.close();
});

test('publishing fails clearly when another program keeps the port to itself', async () => {
  const host = await lan.addHost('one', { links: [] });
  const script = "dgram.createSocket('udp4').bind(5353, () => console.log('bound'))";
  await host.start([process.execPath, '-e', script]).waitFor('bound');
  const program = host.start([process.execPath, require.resolve('./peer-program'), 'ada', '1']);
  await expect(program.output()).rejects.toThrow(
    /PortUnavailableError: Cannot use multicast DNS on lo \(IPv4\): bind EADDRINUSE/,
  );
});
