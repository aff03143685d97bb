import {
  MAX_CACHE_BYTES,
  MAX_INSTANCES,
  RecordCache,
} from '../../../../examples/salut-like-cm/dns-sd/multicast/record-cache';
import { questionKey } from '../../../../examples/salut-like-cm/dns-sd/wire/records';
import { SimulatedClock } from '../scheduling/simulated-clock';

const question = { name: 'Host.local', type: 'A' } as const;
const address = (data: string, ttl = 100, flush = true) =>
  ({ name: 'host.LOCAL', type: 'A', ttl, flush, data }) as const;

let clock: SimulatedClock;
let cache: RecordCache;
let staleAt: number[];
const hear = (records: Parameters<RecordCache['add']>[0], source = '10.0.0.1') => cache.add(records, source);
const addresses = () => cache.get(question).map(({ data }) => data);

beforeEach(() => {
  clock = new SimulatedClock();
  staleAt = [];
  cache = new RecordCache(clock, { changed() {}, stale: () => staleAt.push(clock.now()) });
});

test('a record goes stale four times, then expires', () => {
  hear([address('10.0.0.1')]);
  clock.advance(99_999);
  expect(staleAt.map((time) => Math.floor(time / 2500) * 2.5)).toEqual([80, 85, 90, 95]);
  expect(addresses()).toEqual(['10.0.0.1']);
  clock.advance(2);
  expect([addresses(), clock.pending]).toEqual([[], 0]);
});

test('a goodbye takes a second, in which the record can be rescued', () => {
  hear([address('10.0.0.1'), address('10.0.0.2')]);
  hear([address('10.0.0.1', 0), address('10.0.0.2', 0)]);
  clock.advance(999);
  hear([address('10.0.0.2')]);
  clock.advance(1);
  expect(addresses()).toEqual(['10.0.0.2']);
});

test('the cache-flush bit spares what came in the last second', () => {
  hear([address('10.0.0.1')]);
  clock.advance(600);
  hear([address('10.0.0.2')]);
  clock.advance(600);
  hear([address('10.0.0.3')]);
  clock.advance(1000);
  expect(addresses()).toEqual(['10.0.0.2', '10.0.0.3']);
});

test('a record is a known answer for half its life', () => {
  hear([address('10.0.0.1')]);
  clock.advance(49_000);
  expect(cache.knownAnswers(question)).toEqual([address('10.0.0.1', 51, false)]);
  clock.advance(1000);
  expect(cache.knownAnswers(question)).toEqual([]);
});

test('a flood is bounded, and pushes out only what nobody watches', () => {
  cache.pin(questionKey(question));
  hear([address('10.0.0.1')]);
  const data = Array<string>(200).fill('x'.repeat(250));
  const flood = Array.from(
    { length: 300 },
    (_, n) => ({ name: `${n}.local`, type: 'TXT', ttl: 99, flush: false, data }) as const,
  );
  hear(flood);
  expect(flood.filter((record) => cache.get(record).length > 0).length).toBeLessThan(MAX_CACHE_BYTES / 100_000);
  expect(cache.get(flood[299])).toHaveLength(1);
  expect(addresses()).toEqual(['10.0.0.1']);
});

test('a flood of instances leaves the known ones', () => {
  const type = { name: 'type.local', type: 'PTR' } as const;
  hear(Array.from({ length: MAX_INSTANCES + 9 }, (_, n) => ({ ...type, ttl: 99, flush: false, data: `${n}.local` })));
  expect(cache.get(type)).toHaveLength(MAX_INSTANCES);
  expect(cache.get(type)[0].data).toBe('0.local');
});

test.each([
  ['instances', MAX_INSTANCES, (n: number) => ({ name: 'type.local', type: 'PTR', data: `${n}.local` }) as const],
  ['addresses', 40, (n: number) => ({ name: 'host.local', type: 'A', data: `10.0.1.${n}` }) as const],
  ['bytes', 100, (n: number) => ({ name: `${n}.local`, type: 'NULL', data: 'x'.repeat(60_000) }) as const],
])('a host that has taken all %s gives way to another', (_, count, make) => {
  const records = Array.from({ length: 2 * count + 1 }, (_, n) => ({ ...make(n), ttl: 99, flush: false }));
  for (const record of records) cache.pin(questionKey(record));
  hear(records.slice(1, count + 1), 'greedy');
  hear([records[0]], 'modest');
  hear(records.slice(count + 1), 'greedy');
  expect(cache.get(records[0]).filter(({ source }) => source === 'modest')).toHaveLength(1);
});
