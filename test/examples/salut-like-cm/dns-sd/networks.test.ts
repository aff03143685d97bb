import { Lifetime } from 'telepathy-ts';
import { serviceRecords } from '../../../../examples/salut-like-cm/dns-sd/multicast/service-records';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { advertisement, TYPE, watchRoster } from './roster';
import { SimulatedHost, SimulatedLan } from './simulated-lan';

const [ADA, BOB, ODD] = ['10.0.0.1', '10.0.0.2', '10.0.0.99'];
const MINUTE = 60_000;
const { signal } = new Lifetime();

let clock: SimulatedClock;
let lan: SimulatedLan;
beforeEach(() => {
  clock = new SimulatedClock();
  lan = new SimulatedLan(clock);
});

async function join(name: string, address: string) {
  const host = new SimulatedHost(clock);
  const link = host.plug(lan, address);
  const changed = jest.fn();
  const roster = watchRoster(host.dnsSd, changed);
  const publishing = host.dnsSd.publish(advertisement(name, 1), signal);
  await clock.advanceAsync(5000);
  const sees = (other: string) => roster[`${other} lan0 IPv4`]?.addresses;
  return { host, dnsSd: host.dnsSd, link, roster, changed, sees, publication: await publishing };
}

/** PTR, SRV, TXT and A. */
function recordsOf(instance: string) {
  const link = { interface: 'lan0', family: 'IPv4', addresses: [ODD], loopback: false, send() {} } as const;
  return serviceRecords({ instance, type: TYPE, host: 'odd.local', port: 7, txt: ['a=b'] }, link).slice(0, 4);
}

describe('an outage', () => {
  test.each([2.1, 3, 10, 70])('of %d minutes is over for both sides within ten seconds', async (minutes) => {
    const [ada, bob] = [await join('ada', ADA), await join('bob', BOB)];
    clock.advance(30 * MINUTE);
    lan.partitioned = true;
    clock.advance(minutes * MINUTE);
    lan.partitioned = false;
    clock.advance(9000);
    expect([ada.sees('bob'), bob.sees('ada')]).toEqual([[BOB], [ADA]]);
  });

  test('has one host ask for all, and for 75 minutes only', async () => {
    const addresses = Array.from({ length: 6 }, (_, n) => `10.0.0.${n + 10}`);
    for (const address of addresses) await join(`u${address}`, address);
    (await join('ada', ADA)).link.unplug();
    const searchesIn = (time: number) => {
      const first = lan.packets.length;
      clock.advance(time);
      return lan.packets.slice(first).filter(({ questions }) => questions?.some(({ name }) => name.startsWith('ada.')));
    };
    searchesIn(3 * MINUTE);
    expect(searchesIn(10 * MINUTE).length / 10).toBeGreaterThan(9);
    expect(searchesIn(10 * MINUTE).length / 10).toBeLessThan(14);
    searchesIn(55 * MINUTE);
    expect(searchesIn(10 * MINUTE)).toEqual([]);
  });

  test('is not suspected after a goodbye', async () => {
    const [ada] = [await join('ada', ADA), await join('bob', BOB)];
    await ada.dnsSd.close();
    clock.advance(2000);
    const names = lan.capture(BOB, 10 * MINUTE).flatMap(({ questions = [] }) => questions.map(({ name }) => name));
    expect(names).not.toContain(`ada.${TYPE}.local`);
  });
});

test('a host that wakes is seen again within two seconds', async () => {
  const [ada, bob] = [await join('ada', ADA), await join('bob', BOB)];
  lan.partitioned = true;
  clock.advance(480 * MINUTE);
  lan.partitioned = false;
  ada.link.readdress(ADA);
  clock.advance(2000);
  expect([ada.sees('bob'), bob.sees('ada')]).toEqual([[BOB], [ADA]]);
});

test('a second interface on the same LAN adds its address, and takes it along when it goes', async () => {
  const [ada, bob] = [await join('ada', ADA), await join('bob', BOB)];
  bob.changed.mockClear();
  const wifi = ada.host.plug(lan, '10.0.0.101', 'wlan0');
  expect(lan.capture(ADA, 20 * MINUTE).length).toBeLessThan(100);
  expect(bob.sees('ada')).toEqual([ADA, '10.0.0.101']);
  for (const [key, { addresses }] of bob.changed.mock.calls)
    if (key.startsWith('ada')) expect(addresses).toContain(ADA);
  clock.advance(1500);
  wifi.unplug();
  clock.advance(3000);
  expect(bob.sees('ada')).toEqual([ADA]);
});

test('asking goes out at once, and then once a second', async () => {
  const ada = await join('ada', ADA);
  clock.advance(20 * MINUTE);
  const first = lan.packets.length;
  const browses = () => lan.packets.slice(first).filter(({ questions }) => questions?.[0]?.type === 'PTR').length;
  ada.dnsSd.ask(TYPE, 'bob');
  clock.advance(125);
  expect(browses()).toBe(1);
  for (let n = 0; n < 50; n++) {
    ada.dnsSd.ask(TYPE, 'bob');
    clock.advance(10);
  }
  expect(browses()).toBe(1);
  clock.advance(5000);
  expect(browses()).toBe(2);
});

test('each record is reported with the host that sent it', async () => {
  const { dnsSd } = await join('ada', ADA);
  const [pointer, srv, txt, address] = recordsOf('odd');
  lan.send({ type: 'response', answers: [pointer] }, { address: '10.0.0.7', port: 5353 });
  lan.send({ type: 'response', answers: [srv, txt] }, { address: '10.0.0.8', port: 5353 });
  lan.send({ type: 'response', answers: [address] }, { address: '10.0.0.9', port: 5353 });
  clock.advance(1);
  const [added, resolved, found] = [jest.fn(), jest.fn(), jest.fn()];
  const service = { name: 'odd', type: TYPE, interface: 'lan0', family: 'IPv4' } as const;
  dnsSd.browse(TYPE, { added, removed() {} }, signal);
  dnsSd.resolve(service, resolved, signal);
  dnsSd.lookUp('odd.local', service, found, signal);
  clock.advance(1);
  expect(added).toHaveBeenCalledWith({ ...service, source: '10.0.0.7' });
  expect(resolved).toHaveBeenCalledWith(expect.objectContaining({ source: '10.0.0.8' }));
  expect(found).toHaveBeenCalledWith([ODD], new Map([[ODD, '10.0.0.9']]));
});

test('a service with no TXT record is listed, and may gain one', async () => {
  const { roster } = await join('ada', ADA);
  const [pointer, srv, txt, address] = recordsOf('odd');
  lan.send({ type: 'response', answers: [pointer, srv, address] });
  clock.advance(1600);
  expect(roster['odd lan0 IPv4']).toEqual({ port: 7, txt: {}, addresses: [ODD] });
  lan.send({ type: 'response', answers: [txt] });
  clock.advance(2);
  expect(roster['odd lan0 IPv4'].txt).toEqual({ a: 'b' });
});

test('names that are nothing to us are not worth reading', async () => {
  await join('ada', ADA);
  const [listener] = lan.listeners;
  const names = ['_ipp._tcp.local', 'printer._ipp._tcp.local', 'printer.local', 'a\\.b._Presence._tcp.local'];
  expect(names.map((name) => listener.concerns(name))).toEqual([false, false, false, true]);
});

test("one host's questions do not use up another's answers", async () => {
  const { publication } = await join('ada', ADA);
  publication.setAttachment(Buffer.alloc(100));
  const ask = (type: 'NULL' | 'SRV', address: string, port: number) =>
    lan.send({ type: 'query', questions: [{ name: `ada.${TYPE}.local`, type }] }, { address, port });
  const attachmentsFor = (address: string) => {
    ask('NULL', address, 5353);
    return lan.capture(ADA, 1100).filter(({ answers }) => answers?.[0]?.type === 'NULL');
  };
  expect(Array.from({ length: 20 }, () => attachmentsFor(ODD)).flat()).toHaveLength(12);
  expect(attachmentsFor(BOB)).toHaveLength(1);

  for (let n = 0; n < 200; n++) ask('SRV', ODD, 4000);
  ask('SRV', BOB, 4000);
  const replies = lan.capture(ADA, 10).map(({ to }) => to?.address);
  expect([ODD, BOB].map((address) => replies.filter((to) => to === address).length)).toEqual([50, 1]);
});
