import { dnsPacket, type WireEntry, type WirePacket } from './bonjour';
import { nameCodec } from './name-codec';
import type { DnsRecord, Question } from './records';
import { TRUNCATED, type Message } from './message';

const AUTHORITATIVE = 0x0400;

export function toWire(message: Message): WirePacket {
  const { type, id = 0, truncated, questions = [], answers = [], authorities = [], additionals = [] } = message;
  return {
    type,
    id,
    flags: (type === 'response' ? AUTHORITATIVE : 0) | (truncated ? TRUNCATED : 0),
    questions: [...questions],
    answers: answers.map(recordToWire),
    authorities: authorities.map(recordToWire),
    additionals: additionals.map(recordToWire),
  };
}

export function wireSize(entry: Question | DnsRecord): number {
  return 'data' in entry
    ? dnsPacket.answer.encodingLength(recordToWire(entry))
    : nameCodec.encodingLength(entry.name) + 4;
}

/** A record's type and then its data, as bytes: the order of RFC 6762 section 8.2. */
export function sortKey(record: DnsRecord): Buffer {
  const bytes = dnsPacket.answer.encode(recordToWire({ ...record, name: '.' }));
  return Buffer.concat([bytes.subarray(1, 3), bytes.subarray(11)]);
}

function recordToWire(record: DnsRecord): WireEntry {
  if (record.type === 'NULL') return { ...record, data: Buffer.from(record.data, 'latin1') };
  if (record.type !== 'TXT') return record;
  return { ...record, data: record.data.map((string) => Buffer.from(string, 'latin1')) };
}
