import { Lifetime } from 'telepathy-ts';
import { serviceRecords } from '../../../../examples/salut-like-cm/dns-sd/multicast/service-records';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { advertisement, TYPE, watchRoster } from './roster';
import { SimulatedHost, SimulatedLan } from './simulated-lan';

const [ADA, BOB] = ['10.0.0.1', '10.0.0.2'];
const KEY = 'ada.l@host lan0 IPv4';

async function meet() {
  const clock = new SimulatedClock();
  const lan = new SimulatedLan(clock);
  const [ada, bob] = [new SimulatedHost(clock), new SimulatedHost(clock)];
  const [adaLink, bobLink] = [ada.plug(lan, ADA), bob.plug(lan, BOB)];
  const publishing = ada.dnsSd.publish(advertisement('ada.l@host', 1, { status: 'avail' }), new Lifetime().signal);
  await clock.advanceAsync(10_000);
  const changed = jest.fn();
  const roster = watchRoster(bob.dnsSd, changed);
  clock.advance(300);
  expect(roster).toEqual({ [KEY]: { port: 1, txt: { status: 'avail' }, addresses: [ADA] } });
  changed.mockClear();
  return { clock, lan, ada, bob, adaLink, bobLink, roster, changed, publication: await publishing };
}

test('a service stays for hours, with no news and few packets', async () => {
  const { lan, changed } = await meet();
  expect(lan.capture(BOB, 3 * 3_600_000).length).toBeLessThan(250);
  expect(changed).not.toHaveBeenCalled();
});

test('TXT changes in place, even back and forth within a second', async () => {
  const { clock, roster, changed, publication } = await meet();
  for (const status of ['away', 'avail', 'dnd', 'away']) {
    publication.update(new Map([['status', status]]));
    clock.advance(5);
    expect(roster[KEY].txt).toEqual({ status });
  }
  changed.mockClear();
  clock.advance(10_000);
  expect(changed).not.toHaveBeenCalled();
});

test('closing says goodbye', async () => {
  const { clock, ada, roster } = await meet();
  await ada.dnsSd.close();
  clock.advance(1010);
  expect(roster).toEqual({});
});

test('a host that vanishes goes soon after its SRV record', async () => {
  const { clock, adaLink, roster } = await meet();
  adaLink.unplug();
  clock.advance(119_000);
  expect(roster[KEY]).toBeDefined();
  clock.advance(12_000);
  expect(roster).toEqual({});
});

test('addresses follow their host', async () => {
  const { clock, adaLink, roster } = await meet();
  adaLink.readdress('10.0.0.7', '10.0.0.8');
  clock.advance(2100);
  expect(roster[KEY].addresses).toEqual(['10.0.0.7', '10.0.0.8']);
});

test("a neighbour's loopback address is not passed on", async () => {
  const { clock, adaLink, roster } = await meet();
  adaLink.readdress('10.0.0.7', '127.0.0.1');
  clock.advance(2100);
  expect(roster[KEY].addresses).toEqual(['10.0.0.7']);
});

test('each link has its own addresses, and its services go with it', async () => {
  const { clock, ada, bob, bobLink, roster } = await meet();
  const other = new SimulatedLan(clock, 'lan1');
  ada.plug(other, '10.0.1.1');
  bob.plug(other, '10.0.1.2');
  clock.advance(2000);
  expect(Object.values(roster).map(({ addresses }) => addresses)).toEqual([[ADA], ['10.0.1.1']]);
  bobLink.unplug();
  expect(Object.keys(roster)).toEqual(['ada.l@host lan1 IPv4']);
});

test('no callback runs before its call returns, or after an abort or close', async () => {
  const { clock, bob, changed } = await meet();
  const [lifetime, listener] = [new Lifetime(), jest.fn()];
  bob.dnsSd.browse(TYPE, { added: listener, removed: listener }, lifetime.signal);
  expect(listener).not.toHaveBeenCalled();
  clock.advance(0);
  lifetime.abort();
  await bob.dnsSd.close();
  clock.advance(10_000);
  expect([listener.mock.calls.length, changed.mock.calls.length]).toEqual([1, 0]);
});

test('500 services that give only what is asked resolve in batches', async () => {
  const { lan, roster } = await meet();
  const link = { interface: 'lan0', family: 'IPv4', addresses: ['10.0.0.9'], loopback: false, send() {} } as const;
  const services = Array.from({ length: 500 }, (_, n) => ({
    instance: `u${n}`,
    type: TYPE,
    host: `h${n}.local`,
    port: n,
    txt: [''],
  }));
  const records = services.map((service) => serviceRecords(service, link));
  const index = new Map(records.flatMap((set) => set.slice(1, 4)).map((record) => [record.type + record.name, record]));
  lan.listeners.add({
    concerns: () => true,
    received({ questions = [] }) {
      const answers = questions.flatMap(({ type, name }) => index.get(type + name) ?? []);
      if (answers.length > 0) lan.send({ type: 'response', answers });
    },
    rejoined() {},
    lost() {},
  });
  for (const [pointer] of records) lan.send({ type: 'response', answers: [pointer] });

  const queries = lan.capture(BOB, 300);
  expect(Object.values(roster).filter(({ addresses }) => addresses)).toHaveLength(501);
  expect(queries.length).toBeLessThan(40);

  const browse = lan.capture(BOB, 1000);
  expect(browse.flatMap(({ answers }) => answers)).toHaveLength(501);
  expect(browse.map(({ truncated }) => truncated)).toEqual(browse.map((_, n) => n < browse.length - 1));
  expect(Math.max(...[...queries, ...browse].map(({ size }) => size))).toBeLessThanOrEqual(1452);
});

test.each([
  ['stays if it answers', false, [KEY]],
  ['goes in ten seconds if it does not', true, []],
])('a service in doubt %s', async (_, partitioned, after) => {
  const { clock, lan, bob, roster } = await meet();
  lan.partitioned = partitioned;
  bob.dnsSd.reconfirm({ name: 'ada.l@host', type: TYPE, interface: 'lan0', family: 'IPv4' });
  clock.advance(9999);
  expect(Object.keys(roster)).toEqual([KEY]);
  clock.advance(2);
  expect(Object.keys(roster)).toEqual(after);
});
