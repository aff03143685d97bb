/** Records as Avahi's API has them: a type number, and the data as it is on the wire, with no compression. */
import { SocketAddress } from 'node:net';
import { escapeLabel } from '../names';
import { nameCodec } from '../wire/name-codec';
import type { ByteString, DnsRecord, RecordType } from '../wire/records';

export const TYPE_NUMBERS: Readonly<Record<RecordType, number>> = {
  A: 1,
  NULL: 10,
  PTR: 12,
  TXT: 16,
  AAAA: 28,
  SRV: 33,
};

export function encodeData({ type, data }: DnsRecord): Buffer {
  switch (type) {
    case 'A':
      return Buffer.from(data.split('.').map(Number));
    case 'AAAA':
      throw new RangeError("This host's addresses are Avahi's to publish");
    case 'NULL':
      return Buffer.from(data, 'latin1');
    case 'PTR':
      return nameCodec.encode(data);
    case 'TXT':
      return Buffer.from(data.map((string) => String.fromCharCode(string.length) + string).join(''), 'latin1');
    case 'SRV': {
      const numbers = Buffer.alloc(6);
      [data.priority, data.weight, data.port].forEach((number, index) => numbers.writeUInt16BE(number, 2 * index));
      return Buffer.concat([numbers, nameCodec.encode(data.target)]);
    }
  }
}

/** Avahi tells neither TTL nor cache-flush bit. Throws if the data is malformed. */
export function decodeRecord(avahiName: string, type: RecordType, rdata: Uint8Array): DnsRecord {
  const bytes = Buffer.from(rdata);
  const head = { name: decodeName(avahiName), ttl: 0, flush: false };
  switch (type) {
    case 'A':
      return { ...head, type, data: bytes.join('.') };
    case 'AAAA': {
      const address = bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:');
      return { ...head, type, data: new SocketAddress({ address, family: 'ipv6' }).address };
    }
    case 'NULL':
      return { ...head, type, data: bytes.toString('latin1') };
    case 'PTR':
      return { ...head, type, data: nameCodec.decode(bytes) };
    case 'TXT':
      return { ...head, type, data: stringsOf(bytes) };
    case 'SRV': {
      const [priority, weight, port] = [bytes.readUInt16BE(0), bytes.readUInt16BE(2), bytes.readUInt16BE(4)];
      return { ...head, type, data: { priority, weight, port, target: nameCodec.decode(bytes, 6) } };
    }
  }
}

function stringsOf(bytes: Buffer): ByteString[] {
  const strings: ByteString[] = [];
  for (let start = 0; start < bytes.length;) {
    const end = start + 1 + bytes.readUInt8(start);
    strings.push(bytes.toString('latin1', start + 1, end));
    start = end;
  }
  return strings;
}

/** Avahi writes `\DDD` for most bytes that are no letter or digit, where we do so only in a label that is not UTF-8. */
function decodeName(name: string): string {
  const unescape = (_: string, escaped: string): string =>
    escaped.length === 3 ? String.fromCharCode(Number(escaped)) : escaped;
  const bytes = Buffer.from(name).toString('latin1');
  return (bytes.match(/(?:\\.|[^.\\])+/gs) ?? [])
    .map((label) => escapeLabel(Buffer.from(label.replace(/\\(\d{3}|.)/gs, unescape), 'latin1')))
    .join('.');
}
