import { dnsPacket } from '../../../../examples/salut-like-cm/dns-sd/wire/bonjour';
import { toWire } from '../../../../examples/salut-like-cm/dns-sd/wire/message-codec';
import { decodeMessage } from '../../../../examples/salut-like-cm/dns-sd/wire/message-decoder';

const good = { name: 'a.local', type: 'A', ttl: 9, flush: true, data: '10.0.0.1' } as const;
const packet = dnsPacket.encode(toWire({ type: 'response', answers: [good, good, good] }));

test.each([
  ['an NSEC record that points nowhere', '016100 002f 0001 00000009 0005 c3ff000140'],
  ['a name that points nowhere', 'c3ff 0001 0001 00000009 0004 0a000002'],
  ['an address that is too short', '016100 0001 0001 00000009 0003 0a0000'],
  ['a TXT string that overruns its record', '016100 0010 0001 00000009 0002 0561'],
  ['an SRV record with no target', '016100 0021 0001 00000009 0006 000000000001'],
])('%s costs only itself', (_, hex) => {
  const record = dnsPacket.answer.encode(good);
  const bytes = Buffer.concat([packet.subarray(0, 12), record, Buffer.from(hex.replaceAll(' ', ''), 'hex'), record]);
  expect(decodeMessage(bytes)?.answers).toEqual([good, good]);
});

test('a packet that is cut short keeps its whole records', () => {
  expect(decodeMessage(packet.subarray(0, -1))?.answers).toEqual([good, good]);
});

test('a packet that concerns nothing gives nothing', () => {
  expect(decodeMessage(packet, () => false)).toBeUndefined();
});
