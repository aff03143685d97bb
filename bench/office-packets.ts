import { dnsPacket } from '../examples/salut-like-cm/dns-sd/wire/bonjour';
import type { Message } from '../examples/salut-like-cm/dns-sd/wire/message';
import { toWire } from '../examples/salut-like-cm/dns-sd/wire/message-codec';
import type { DnsRecord } from '../examples/salut-like-cm/dns-sd/wire/records';
import { numbered } from './scenes';

const DEVICES = 250;
const TYPES = ['_airplay', '_raop', '_googlecast', '_ipp', '_companion-link', '_smb', '_spotify-connect'];

const typeOf = (index: number) => `${TYPES[index % TYPES.length]}._tcp.local`;

function service(device: number, type: string): DnsRecord[] {
  const [name, target] = [`Office Device ${device}.${type}`, `Device-${device}.local`];
  return [
    { name: type, type: 'PTR', ttl: 4500, flush: false, data: name },
    { name, type: 'SRV', ttl: 120, flush: true, data: { priority: 0, weight: 0, port: 7000, target } },
    { name, type: 'TXT', ttl: 4500, flush: true, data: numbered(8, 'key').map((key) => `${key}=value ${device}`) },
  ];
}

function announcement(device: number): Message {
  const host = { name: `Device-${device}.local`, ttl: 120, flush: true };
  return {
    type: 'response',
    answers: [...service(device, typeOf(device)), ...service(device, typeOf(device + 1))],
    additionals: [
      { ...host, type: 'A', data: `10.77.0.${device + 3}` },
      { ...host, type: 'AAAA', data: `fe80::${device + 3}` },
    ],
  };
}

function query(device: number): Message {
  return {
    type: 'query',
    questions: [0, 1, 2].map((offset) => ({ name: typeOf(device + offset), type: 'PTR' })),
    answers: [service(device, typeOf(device))[0]],
  };
}

/** Printers, screens and phones take turns to announce two services each, and to ask for three types. */
export function officePackets(count: number): Buffer[] {
  return Array.from({ length: count }, (_, index) => {
    const device = (index >> 1) % DEVICES;
    return dnsPacket.encode(toWire(index % 2 === 0 ? announcement(device) : query(device)));
  });
}
