import { dnsPacket, type WireEntry, type WirePacket } from './bonjour';
import { MAX_ATTACHMENT_BYTES } from '../dns-sd';
import { nameCodec } from './name-codec';
import type { DnsRecord, Question, RecordType } from './records';
import type { Message } from '../multicast/transport';

const AUTHORITATIVE = 0x0400;
const TRUNCATED = 0x0200;
const OPCODE_AND_RCODE = 0x780f;

const RECORD_TYPES: ReadonlySet<string> = new Set<RecordType>(['A', 'AAAA', 'NULL', 'PTR', 'SRV', 'TXT']);
/** IN and ANY, then the same with the unicast-response bit, which dns-packet takes for part of the class. */
const QUESTION_CLASSES: ReadonlySet<unknown> = new Set(['IN', 'ANY', 'UNKNOWN_32769', 'UNKNOWN_33023']);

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

/** Keeps the types that DNS-SD uses. Gives nothing for a packet that RFC 6762 sections 18.3 and 18.11 say to ignore. */
export function fromWire(packet: WirePacket): Message | undefined {
  if (packet.flags & OPCODE_AND_RCODE) return undefined;
  return {
    type: packet.type,
    id: packet.id,
    truncated: (packet.flags & TRUNCATED) !== 0,
    questions: packet.questions.flatMap(questionFromWire),
    answers: packet.answers.flatMap(recordFromWire),
    authorities: packet.authorities.flatMap(recordFromWire),
    additionals: packet.additionals.flatMap(recordFromWire),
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

function questionFromWire({ name, type, class: klass }: WireEntry): Question[] {
  return QUESTION_CLASSES.has(klass) && (type === 'ANY' || RECORD_TYPES.has(type)) ? [{ name, type } as Question] : [];
}

function recordFromWire({ name, type, class: klass, ttl, flush, data }: WireEntry): DnsRecord[] {
  if (klass !== 'IN' || !RECORD_TYPES.has(type)) return [];
  if (type === 'NULL') {
    const bytes = data as Buffer;
    if (bytes.length > MAX_ATTACHMENT_BYTES) return [];
    return [{ name, type, ttl, flush, data: bytes.toString('latin1') } as DnsRecord];
  }
  const copy = type === 'TXT' ? (data as Buffer[]).map((bytes) => bytes.toString('latin1')) : data;
  return [{ name, type, ttl, flush, data: copy } as DnsRecord];
}
