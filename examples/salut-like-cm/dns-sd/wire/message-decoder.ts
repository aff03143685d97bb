/** Reads a packet entry by entry, so that one which is malformed costs only itself (RFC 6762 section 6.1). */
import { MAX_ATTACHMENT_BYTES } from '../dns-sd';
import { dnsPacket } from './bonjour';
import { TRUNCATED, type Message } from './message';
import { endOfName, nameCodec } from './name-codec';
import type { DnsRecord, Question } from './records';

const HEADER_BYTES = 12;
/** What follows the name: type and class, and in a record also TTL and the length of its data. */
const QUESTION_FIELDS = 4;
const RECORD_FIELDS = 10;
const RESPONSE = 0x8000;
const OPCODE_AND_RCODE = 0x780f;
/** The top bit of a class asks for unicast or flushes caches. */
const CLASS_BITS = 0x7fff;
const [CLASS_IN, CLASS_ANY] = [1, 255];

const SECTIONS = ['questions', 'answers', 'authorities', 'additionals'] as const;
type Section = (typeof SECTIONS)[number];

const TYPES = new Map<number, Question['type']>([
  [1, 'A'],
  [10, 'NULL'],
  [12, 'PTR'],
  [16, 'TXT'],
  [28, 'AAAA'],
  [33, 'SRV'],
  [255, 'ANY'],
]);

/** A question or record that has been found in a packet, with its data still unread. */
interface Entry extends Question {
  readonly section: Section;
  readonly start: number;
  readonly end: number;
}

/**
 * Keeps the types that DNS-SD uses. Gives nothing for a packet that RFC 6762 sections 18.3 and 18.11 say to ignore, or
 * for one with no name that `concerns` us: of that, only the names are read.
 */
export function decodeMessage(bytes: Buffer, concerns: (name: string) => boolean = () => true): Message | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const flags = bytes.readUInt16BE(2);
  if (flags & OPCODE_AND_RCODE) return undefined;
  const entries = entriesOf(bytes);
  if (!entries.some(({ name }) => concerns(name))) return undefined;

  const within = (section: Section): Entry[] => entries.filter((entry) => entry.section === section);
  const records = (section: Section): DnsRecord[] => within(section).flatMap((entry) => recordAt(bytes, entry) ?? []);
  return {
    type: flags & RESPONSE ? 'response' : 'query',
    id: bytes.readUInt16BE(0),
    truncated: (flags & TRUNCATED) !== 0,
    questions: within('questions').map(({ name, type }) => ({ name, type })),
    answers: records('answers'),
    authorities: records('authorities'),
    additionals: records('additionals'),
  };
}

/** Stops where the packet does, whatever its header promises. */
function entriesOf(bytes: Buffer): Entry[] {
  const entries: Entry[] = [];
  let end = HEADER_BYTES;
  for (const [position, section] of SECTIONS.entries()) {
    const isQuestion = section === 'questions';
    for (let left = bytes.readUInt16BE(4 + 2 * position); left > 0; left--) {
      const start = end;
      const fields = endOfName(bytes, start);
      end = fields + (isQuestion ? QUESTION_FIELDS : RECORD_FIELDS);
      if (!isQuestion && end <= bytes.length) end += bytes.readUInt16BE(end - 2);
      if (end > bytes.length) return entries;

      const type = TYPES.get(bytes.readUInt16BE(fields));
      const klass = bytes.readUInt16BE(fields + 2) & CLASS_BITS;
      const known = isQuestion ? klass === CLASS_IN || klass === CLASS_ANY : klass === CLASS_IN && type !== 'ANY';
      const name = type && known ? nameAt(bytes, start) : undefined;
      if (type && name !== undefined) entries.push({ section, name, type, start, end });
    }
  }
  return entries;
}

function nameAt(bytes: Buffer, start: number): string | undefined {
  try {
    return nameCodec.decode(bytes, start);
  } catch {
    return undefined;
  }
}

function recordAt(bytes: Buffer, { name, type, start, end }: Entry): DnsRecord | undefined {
  try {
    const { ttl, flush, data } = dnsPacket.answer.decode(bytes.subarray(0, end), start);
    // dns-packet reads what the type should have, whatever length the record gives.
    if (dnsPacket.answer.decode.bytes !== end - start) return undefined;
    if (type === 'NULL' && (data as Buffer).length > MAX_ATTACHMENT_BYTES) return undefined;
    const text = (part: Buffer): string => part.toString('latin1');
    const copy = type === 'NULL' ? text(data as Buffer) : type === 'TXT' ? (data as Buffer[]).map(text) : data;
    return { name, type, ttl, flush, data: copy } as DnsRecord;
  } catch {
    return undefined;
  }
}
