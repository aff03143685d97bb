import fc from 'fast-check';
import { dnsPacket } from '../../../../examples/salut-like-cm/dns-sd/wire/bonjour';
import { decodeMessage } from '../../../../examples/salut-like-cm/dns-sd/wire/message-decoder';
import { toWire } from '../../../../examples/salut-like-cm/dns-sd/wire/message-codec';
import { nameCodec } from '../../../../examples/salut-like-cm/dns-sd/wire/name-codec';
import { foldCase, instanceLabel, instanceOf, serviceName } from '../../../../examples/salut-like-cm/dns-sd/names';
import { serviceRecords } from '../../../../examples/salut-like-cm/dns-sd/multicast/service-records';
import { decodeTxt, encodeTxt } from '../../../../examples/salut-like-cm/dns-sd/txt-codec';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { advertisement, TYPE, watchRoster } from './roster';
import { SimulatedHost, SimulatedLan } from './simulated-lan';
import { Lifetime } from 'telepathy-ts';

fc.configureGlobal({ seed: 6762, numRuns: 300 });

const text = fc.string({
  minLength: 1,
  maxLength: 40,
  unit: fc.oneof(fc.constantFrom(...'.\\01='), fc.string({ unit: 'binary', minLength: 1, maxLength: 1 })),
});

describe('names', () => {
  test('any labels survive decoding and encoding, byte for byte', () => {
    const label = fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 63 }),
      text.map((name) => Buffer.from(instanceLabel(name, 1))),
    );
    fc.assert(
      fc.property(fc.array(label, { maxLength: 3 }), (labels) => {
        const bytes = Buffer.from([...labels.flatMap((label) => [label.length, ...label]), 0]);
        expect(nameCodec.encode(nameCodec.decode(bytes))).toEqual(bytes);
      }),
    );
  });

  test('any text becomes an instance name that survives the wire', () => {
    fc.assert(
      fc.property(text, (wanted) => {
        const instance = instanceLabel(wanted, 1);
        expect(instanceOf(nameCodec.decode(nameCodec.encode(serviceName(instance, TYPE))), TYPE)).toBe(instance);
      }),
    );
  });

  test('a long name is cut between characters, and still changes with each attempt', () => {
    expect(instanceLabel('é'.repeat(40), 1)).toBe('é'.repeat(31));
    expect(instanceLabel('é'.repeat(40), 12)).toBe(`${'é'.repeat(30)}-12`);
    expect(() => nameCodec.encode('x'.repeat(64))).toThrow('over 63 bytes');
  });

  test.each([
    'a._other._tcp.local',
    'a.b._presence._tcp.local',
    'a\0._presence._tcp.local',
    '\\255._presence._tcp.local',
    '.',
  ])('%j names no instance', (name) => expect(instanceOf(name, TYPE)).toBeUndefined());

  test('only ASCII has case', () => expect(foldCase('ÉA')).toBe('Éa'));

  test('pointers are followed, but not in circles', () => {
    expect(nameCodec.decode(Buffer.from([1, 98, 0, 1, 97, 0xc0, 0]), 3)).toBe('a.b');
    expect(nameCodec.decode.bytes).toBe(4);
    expect(() => nameCodec.decode(Buffer.from([0xc0, 0]))).toThrow('circles');
  });
});

describe('TXT', () => {
  test('pairs survive a round trip', () => {
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.stringMatching(/^[a-z0-9.]{1,9}$/), fc.oneof(text, fc.constant('')))),
        (pairs) => {
          expect(decodeTxt(encodeTxt(new Map(pairs)))).toEqual(new Map(pairs));
        },
      ),
    );
  });

  test('a long value is cut between characters', () => {
    expect(decodeTxt(encodeTxt(new Map([['msg', '🙂'.repeat(99)]]))).get('msg')).toBe('🙂'.repeat(62));
  });

  test('odd strings are read as RFC 6763 says', () => {
    const txt = decodeTxt(['', '=x', 'Flag', 'a=1=\n2', 'A=3', 'bad=\xff!']);
    expect(Object.fromEntries(txt)).toEqual({ flag: '', a: '1=\n2', bad: Buffer.from([0xff, 0x21]) });
  });

  test('what cannot be sent is refused', () => {
    expect(() => encodeTxt(new Map([['a=b', '']]))).toThrow('cannot be a TXT key');
    expect(() => encodeTxt(new Map(Array.from({ length: 40 }, (_, n) => [`k${n}`, 'x'.repeat(250)])))).toThrow(
      '8000 bytes',
    );
  });
});

test('no damaged packet throws, or leaves a timer behind', async () => {
  const clock = new SimulatedClock();
  const lan = new SimulatedLan(clock);
  const host = new SimulatedHost(clock);
  host.plug(lan, '10.0.0.1');
  watchRoster(host.dnsSd);
  const publishing = host.dnsSd.publish(advertisement('ada', 1), new Lifetime().signal);
  await clock.advanceAsync(2000);
  const publication = await publishing;
  const [listener] = lan.listeners;
  const link = { interface: 'lan0', family: 'IPv4', addresses: ['10.0.0.2'], loopback: false, send() {} } as const;

  let understood = 0;
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
  fc.assert(
    fc.property(fc.constantFrom('query', 'response'), fc.constantFrom(5353, 4000), damage, (type, port, changes) => {
      const service = { instance: publication.name, type: TYPE, host: 'b.local', port: 2, txt: ['a=b'] };
      const records = serviceRecords(service, link);
      const bytes = dnsPacket.encode(toWire({ type, questions: records, answers: records, authorities: records }));
      for (const [index, byte] of changes) bytes[index % bytes.length] = byte;
      const message = decodeMessage(bytes);
      if (!message) return;
      understood++;
      listener.received(message, { address: '10.0.0.2', port });
      clock.advance(200);
    }),
    { numRuns: 1000 },
  );
  expect(understood).toBeGreaterThan(300);
  await host.dnsSd.close();
  clock.advance(1);
  expect(clock.pending).toBe(0);
});
