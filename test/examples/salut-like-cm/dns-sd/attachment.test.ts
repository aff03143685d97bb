import { Lifetime } from 'telepathy-ts';
import { FETCH_TIMEOUT } from '../../../../examples/salut-like-cm/dns-sd/multicast/attachment';
import { MAX_ATTACHMENT_BYTES } from '../../../../examples/salut-like-cm/dns-sd/dns-sd';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { advertisement, TYPE } from './roster';
import { SimulatedHost, SimulatedLan, type Packet } from './simulated-lan';

const [ADA, BOB] = ['10.0.0.1', '10.0.0.2'];
const NAME = `ada@host.${TYPE}.local`;
const LARGEST = Buffer.alloc(MAX_ATTACHMENT_BYTES, Buffer.from([0, 0xff, 0x41, 0x61]));

const carrying = (packets: Packet[]) =>
  packets.filter(({ answers, additionals }) => [...answers!, ...additionals!].some(({ type }) => type === 'NULL'));

async function meet() {
  const clock = new SimulatedClock();
  const lan = new SimulatedLan(clock);
  const [ada, bob] = [new SimulatedHost(clock), new SimulatedHost(clock)];
  ada.plug(lan, ADA);
  bob.plug(lan, BOB);
  const publishing = ada.dnsSd.publish(advertisement('ada@host', 1, {}), new Lifetime().signal);
  await clock.advanceAsync(10_000);
  const fetch = async (wanted: Buffer, signal = new Lifetime().signal) => {
    const outcome = bob.dnsSd
      .fetchAttachment({ name: 'ada@host', type: TYPE }, (data) => data.equals(wanted), signal)
      .then((data) => data.equals(wanted), String);
    await clock.advanceAsync(FETCH_TIMEOUT);
    return outcome;
  };
  return { clock, lan, bob, fetch, publication: await publishing };
}

test('the largest attachment crosses, and one byte more is refused', async () => {
  const { publication, fetch } = await meet();
  publication.setAttachment(LARGEST);
  expect(() => publication.setAttachment(Buffer.alloc(MAX_ATTACHMENT_BYTES + 1))).toThrow(RangeError);
  expect(await fetch(LARGEST)).toBe(true);
});

test('one that is too large is not taken from the link', async () => {
  const { lan, fetch } = await meet();
  const data = Buffer.alloc(MAX_ATTACHMENT_BYTES + 1, 'a');
  lan.send({ type: 'response', answers: [{ name: NAME, type: 'NULL', ttl: 120, flush: true, data: String(data) }] });
  expect(await fetch(data)).toMatch('did not send');
});

test('what is cached is used if it is right, and passed over if it is stale', async () => {
  const { lan, publication, fetch, clock } = await meet();
  publication.setAttachment(Buffer.from('old'));
  await fetch(Buffer.from('old'));
  expect(await fetch(Buffer.from('old'))).toBe(true);
  expect(carrying(lan.packets)).toHaveLength(1);

  lan.partitioned = true;
  publication.setAttachment(Buffer.from('OLD'));
  // A replacement is sent once unasked, for the caches that hold the old one.
  expect(carrying(lan.capture(ADA, 5000))).toHaveLength(1);
  lan.partitioned = false;
  clock.advance(1000);
  expect(await fetch(Buffer.from('OLD'))).toBe(true);
});

test('a fetch ends by itself, with its signal, and with DNS-SD', async () => {
  const { publication, fetch, bob, lan } = await meet();
  publication.setAttachment(LARGEST);
  publication.setAttachment(undefined);
  expect(await fetch(LARGEST)).toMatch('ada@host did not send');
  expect(lan.capture(BOB, 600_000)).toEqual([]);
  expect(await fetch(LARGEST, AbortSignal.abort(new Error('bored')))).toMatch('bored');
  const fetching = fetch(LARGEST);
  await bob.dnsSd.close();
  expect(await fetching).toMatch('closed');
});

test('it is not announced, rides with no other answer, and goes to no plain DNS client', async () => {
  const { lan, publication, clock } = await meet();
  publication.setAttachment(Buffer.from('small'));
  lan.send({ type: 'query', questions: [{ name: `${TYPE}.local`, type: 'PTR' }] });
  lan.send({ type: 'query', questions: [{ name: NAME, type: 'ANY' }] });
  lan.send({ type: 'query', questions: [{ name: NAME, type: 'NULL' }] }, { address: BOB, port: 4000 });
  expect(lan.capture(ADA, 5000)).not.toEqual([]);
  clock.advance(5000);
  expect(carrying(lan.packets)).toEqual([]);
});

test('a flood of questions gets one answer a second', async () => {
  const { lan, publication, clock } = await meet();
  publication.setAttachment(LARGEST);
  const probe = { name: 'other.local', type: 'A', ttl: 1, flush: false, data: BOB } as const;
  for (let asked = 0; asked < 100; asked++) {
    lan.send({ type: 'query', questions: [{ name: NAME, type: 'NULL' }], authorities: [probe] });
    clock.advance(30);
  }
  expect(carrying(lan.packets)).toHaveLength(3);
});
