import { Lifetime } from 'telepathy-ts';
import type { Advertisement } from '../../../../examples/salut-like-cm/dns-sd/dns-sd';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { advertisement, watchRoster } from './roster';
import { SimulatedHost, SimulatedLan, type Packet } from './simulated-lan';

const ADA = '10.0.0.1';
const browsing = { name: '_presence._tcp.local', type: 'PTR' } as const;
const NAME = 'ada._presence._tcp.local';
const pointer = (ttl: number) => ({ ...browsing, ttl, flush: false, data: NAME });
const types = (records: Packet['answers']) => records?.map(({ type }) => type).join(' ');

let clock: SimulatedClock;
let lan: SimulatedLan;
let lifetime: Lifetime;

beforeEach(() => {
  clock = new SimulatedClock();
  lan = new SimulatedLan(clock);
  lifetime = new Lifetime();
});

function hostAt(address: string) {
  const host = new SimulatedHost(clock);
  host.plug(lan, address);
  return host;
}

async function publish(host: SimulatedHost, service: Advertisement) {
  const publishing = host.dnsSd.publish(service, lifetime.signal);
  await clock.advanceAsync(10_000);
  return publishing;
}

describe('probing', () => {
  test('three probes come before three announcements', async () => {
    await publish(hostAt(ADA), advertisement('ada', 1));
    const start = lan.packets[0].time;
    expect(lan.packets.map(({ type, time }) => `${type} ${Math.round(time - start)}`)).toEqual([
      'query 0',
      'query 250',
      'query 500',
      'response 750',
      'response 1750',
      'response 3750',
    ]);
  });

  test('a newcomer takes the next free name, whatever the case', async () => {
    const first = await publish(hostAt(ADA), advertisement('ada', 1));
    const second = await publish(hostAt('10.0.0.2'), advertisement('ada', 1));
    const third = await publish(hostAt('10.0.0.3'), advertisement('ADA', 1));
    expect([first.name, second.name, third.name]).toEqual(['ada', 'ada-2', 'ADA-3']);
  });

  test('of two that probe at once, the later records win', async () => {
    const publications = await Promise.all([
      hostAt('10.0.0.2').dnsSd.publish(advertisement('ada', 2), lifetime.signal),
      publish(hostAt(ADA), advertisement('ada', 1)),
    ]);
    expect(publications.map(({ name }) => name)).toEqual(['ada', 'ada-2']);
  });

  test('a late conflict renames one side, and browsers end up with both', async () => {
    const renamed = jest.fn();
    lan.partitioned = true;
    const one = await publish(hostAt(ADA), { ...advertisement('ada', 1), renamed });
    const two = await publish(hostAt('10.0.0.2'), { ...advertisement('ada', 2), renamed });
    lan.partitioned = false;
    const roster = watchRoster(hostAt('10.0.0.3').dnsSd);
    clock.advance(10_000);
    expect(renamed.mock.calls).toEqual([['ada-2']]);
    expect(roster).toEqual({
      [`${one.name} lan0 IPv4`]: { port: 1, txt: {}, addresses: [ADA] },
      [`${two.name} lan0 IPv4`]: { port: 2, txt: {}, addresses: ['10.0.0.2'] },
    });
  });

  test('a conflict on a new link moves the name on the old one too', async () => {
    const other = new SimulatedLan(clock, 'lan1');
    const [host, rival] = [hostAt(ADA), new SimulatedHost(clock)];
    rival.plug(other, '10.0.1.2');
    await publish(rival, advertisement('ada', 2));
    await publish(host, advertisement('ada', 1));
    const roster = watchRoster(hostAt('10.0.0.3').dnsSd);
    clock.advance(1000);
    host.plug(other, '10.0.1.1');
    clock.advance(5000);
    expect(roster).toEqual({ 'ada-2 lan0 IPv4': { port: 1, txt: {}, addresses: [ADA] } });
  });

  test('a host that claims every name slows us to a probe in five seconds', async () => {
    lan.listeners.add({
      concerns: () => true,
      received({ authorities = [] }) {
        const data = { priority: 0, weight: 0, port: 9, target: 'rival.local' };
        const answers = authorities.map(({ name }) => ({ name, type: 'SRV', ttl: 9, flush: true, data }) as const);
        if (answers.length > 0) lan.send({ type: 'response', answers });
      },
      rejoined() {},
      lost() {},
    });
    const publishing = hostAt(ADA).dnsSd.publish(advertisement('ada', 1), lifetime.signal);
    await clock.advanceAsync(4000);
    expect(lan.capture(ADA, 50_000).length).toBeLessThanOrEqual(11);
    lifetime.abort(new Error('Enough'));
    await expect(publishing).rejects.toThrow('Enough');
  });

  test('a bad advertisement is refused', async () => {
    const { dnsSd } = hostAt(ADA);
    await expect(dnsSd.publish(advertisement('', 1), lifetime.signal)).rejects.toThrow('cannot be empty');
    await expect(dnsSd.publish(advertisement('ada', 70_000), lifetime.signal)).rejects.toThrow('not a port');
  });
});

describe('responding', () => {
  beforeEach(() => publish(hostAt(ADA), advertisement('ada', 1)));

  test('an instance comes with all that resolves it', () => {
    lan.send({ type: 'query', questions: [browsing] });
    const [reply, ...more] = lan.capture(ADA, 5000);
    expect([types(reply.answers), types(reply.additionals), more]).toEqual(['PTR', 'SRV TXT A', []]);
    expect(reply.time).toBeGreaterThanOrEqual(20);
  });

  test.each([
    [2250, 0],
    [2249, 1],
  ])('a known answer with TTL %i draws %i replies', (ttl, replies) => {
    lan.send({ type: 'query', questions: [browsing], answers: [pointer(ttl)] });
    expect(lan.capture(ADA, 5000)).toHaveLength(replies);
  });

  test.each([
    ['10.0.0.99', 0],
    ['10.0.0.98', 1],
  ])('known answers continued by %s leave %i replies', (address, replies) => {
    lan.send({ type: 'query', questions: [browsing], truncated: true });
    clock.advance(300);
    lan.send({ type: 'query', answers: [pointer(4500)] }, { address, port: 5353 });
    expect(lan.capture(ADA, 5000)).toHaveLength(replies);
  });

  test('a record is multicast once a second at most', () => {
    for (let time = 0; time < 900; time += 10) {
      clock.after(time, () => lan.send({ type: 'query', questions: [{ name: NAME, type: 'SRV' }] }));
    }
    expect(lan.capture(ADA, 5000).map(({ time }) => time)).toEqual([1, 1001]);
  });

  test('a plain DNS client gets a plain reply', () => {
    const client = { address: '10.0.0.9', port: 4000 };
    const questions = [{ name: NAME, type: 'SRV' } as const];
    lan.send({ type: 'query', id: 77, questions }, client);
    expect(lan.capture(ADA, 5000)).toMatchObject([
      { to: client, id: 77, questions, answers: [{ ttl: 10, flush: false }] },
    ]);
  });

  test("another host's goodbye to our record is countered", () => {
    lan.send({ type: 'response', answers: [pointer(0)] });
    expect(lan.capture(ADA, 999)).toMatchObject([{ answers: [pointer(4500)] }]);
  });

  test('aborting says goodbye to everything, and leaves no timer', () => {
    lifetime.abort();
    const [{ answers = [] }] = lan.capture(ADA, 10);
    expect(answers.map(({ type, ttl }) => `${type} ${ttl}`)).toEqual(['PTR 0', 'SRV 0', 'TXT 0', 'A 0', 'PTR 0']);
    clock.advance(1000);
    expect(clock.pending).toBe(0);
  });
});
