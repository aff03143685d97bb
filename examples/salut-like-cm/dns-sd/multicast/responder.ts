import type { Clock } from '../../scheduling/clock';
import { Alarm, randomIn } from './alarm';
import { Allowance } from './shares';
import { foldCase } from '../names';
import { packAnswers } from '../wire/packing';
import { isAddress, recordKey, type DnsRecord, type Question } from '../wire/records';
import { MDNS_PORT, type Endpoint, type Message } from '../wire/message';
import type { Transport } from './transport';

/** RFC 6762 section 6: the wait before an answer that other hosts may be giving too. */
const SHARED_DELAY = [20, 120] as const;
/** RFC 6762 section 7.2: the wait for the rest of a list of known answers. */
const TRUNCATED_DELAY = [400, 500] as const;
/** RFC 6762 section 6: the least time between multicasts of one record, and the same in answer to a probe. */
const MIN_INTERVAL = 1000;
const MIN_DEFENCE_INTERVAL = 250;
/** RFC 6762 section 8.3: the gaps between announcements. */
const ANNOUNCEMENT_GAPS = [1000, 2000];
/** RFC 6762 section 6.7. */
const LEGACY_TTL = 10;
/** A legacy reply repeats its questions uncompressed, so a long list would make us an amplifier. */
const MAX_LEGACY_QUESTIONS = 4;
/** What one host may ask for: so many, in so many milliseconds. Other answers are small, and serve the whole link. */
const LEGACY_REPLIES = [50, 1000] as const;
const ATTACHMENTS = [12, 60_000] as const;
/** RFC 6762 section 10.2: a flush spares what came in the last second. Half of that allows for delays. */
const SAFE_FROM_FLUSH = 500;

interface Entry {
  readonly record: DnsRecord;
  holds: number;
  lastSent: number;
  /** When an address last went along with another answer. */
  lastOffered?: number;
  readonly announcementGaps: number[];
  /** The one querier that is waiting for this record, while it may yet say that it knows it. */
  onlyFor?: string;
}

/** An attachment goes only to the group, and only when asked for by type: a short question must not buy 60 kB at will. */
function isBulky({ type }: Question): boolean {
  return type === 'NULL';
}

/** Announces this host's records on one link, and answers questions about them. */
export class Responder {
  private readonly entries = new Map<string, Entry>();
  private readonly byName = new Map<string, Set<Entry>>();
  /** What is to be multicast, and when. */
  private readonly due = new Map<Entry, number>();
  private readonly goodbyes = new Map<string, DnsRecord>();
  private readonly alarm: Alarm;
  private readonly legacyReplies: Allowance;
  private readonly attachments: Allowance;

  constructor(
    private readonly clock: Clock,
    private readonly transport: Transport,
  ) {
    this.alarm = new Alarm(clock, () => this.sendDue());
    this.legacyReplies = new Allowance(clock, ...LEGACY_REPLIES);
    this.attachments = new Allowance(clock, ...ATTACHMENTS);
  }

  /** Whether there are records of a name in folded case. */
  concerns(name: string): boolean {
    return this.byName.has(name);
  }

  /** Sends the records that `chosen` takes once more, unasked. */
  announce(chosen: (record: DnsRecord) => boolean = () => true): void {
    const delay = randomIn(SHARED_DELAY);
    for (const entry of this.entries.values())
      if (!isBulky(entry.record) && chosen(entry.record)) this.schedule(entry, delay);
  }

  /** Serves records until each hold on them is released, and announces the ones that are new. */
  hold(records: readonly DnsRecord[]): void {
    for (const record of records) (this.entries.get(recordKey(record)) ?? this.addEntry(record)).holds++;
  }

  /** Tells nobody: see `sayGoodbye`. */
  release(records: readonly DnsRecord[]): void {
    for (const key of records.map(recordKey)) {
      const entry = this.entries.get(key);
      if (!entry || --entry.holds > 0) continue;
      const name = foldCase(entry.record.name);
      this.entries.delete(key);
      this.due.delete(entry);
      this.byName.get(name)?.delete(entry);
      if (this.byName.get(name)?.size === 0) this.byName.delete(name);
    }
  }

  /** Withdraws those of `records` that are no longer held (RFC 6762 section 10.1). */
  sayGoodbye(records: readonly DnsRecord[]): void {
    for (const record of records) {
      const key = recordKey(record);
      if (!this.entries.has(key)) this.goodbyes.set(key, { ...record, ttl: 0, flush: false });
    }
    this.alarm.setWithin(0);
  }

  hearQuery(query: Message, from: Endpoint): void {
    if (from.port !== MDNS_PORT) return this.answerLegacy(query, from);
    const { questions = [], answers = [], authorities = [], truncated } = query;
    const known = new Set(answers.flatMap((answer) => this.find(answer, (ttl) => answer.ttl >= ttl / 2)));
    if (questions.length === 0) {
      for (const entry of known) if (entry.onlyFor === from.address) this.due.delete(entry);
      return;
    }

    // A shared record is not ours to defend against a probe.
    const probed = new Set(authorities.map(({ name }) => foldCase(name)));
    const yields = ({ record }: Entry): boolean => !record.flush && probed.has(foldCase(record.name));
    const wanted = this.matching(questions).filter((entry) => !known.has(entry) && !yields(entry));
    const shared = wanted.some(({ record }) => !record.flush);
    const delay = truncated ? randomIn(TRUNCATED_DELAY) : shared ? randomIn(SHARED_DELAY) : 0;
    for (const entry of wanted) {
      if (isBulky(entry.record) && !this.due.has(entry) && !this.attachments.take(from.address)) continue;
      const onlyFor = truncated && !this.due.has(entry) ? from.address : undefined;
      if (authorities.length > 0 && !isBulky(entry.record)) this.schedule(entry, 0, MIN_DEFENCE_INTERVAL);
      else this.schedule(entry, delay);
      entry.onlyFor = onlyFor;
    }
  }

  /** RFC 6762 section 6.6: when another host lets go of a record that we hold too, caches must not. */
  hearResponse({ answers = [], additionals = [] }: Message): void {
    for (const record of [...answers, ...additionals]) if (isAddress(record)) this.rescueFrom(record);
    for (const answer of answers) {
      for (const entry of this.find(answer, (ttl) => answer.ttl < ttl / 2)) {
        this.schedule(entry, 0, MIN_DEFENCE_INTERVAL);
      }
    }
  }

  /** Sends the goodbyes that are waiting, and nothing after. */
  close(): void {
    this.due.clear();
    this.alarm.clear();
    this.sendDue();
  }

  /**
   * RFC 6762 section 10.2: where two of our interfaces are on one LAN, the addresses that each announces would flush the
   * other's from caches. The other hears that too, and repeats its own in time to keep them there.
   */
  private rescueFrom(address: DnsRecord): void {
    if (!address.flush || address.ttl === 0 || this.entries.has(recordKey(address))) return;
    for (const entry of this.matching([address])) {
      const age = this.clock.now() - Math.max(entry.lastSent, entry.lastOffered ?? -Infinity);
      if (entry.record.flush && age > SAFE_FROM_FLUSH) this.schedule(entry, 0, 0);
    }
  }

  private addEntry(record: DnsRecord): Entry {
    const announced = !isBulky(record);
    const entry = { record, holds: 0, lastSent: -Infinity, announcementGaps: announced ? [...ANNOUNCEMENT_GAPS] : [] };
    // Avahi does not ask for what it has cached, so a bulky record that replaces one still in caches goes out once.
    const isCached = ({ lastSent }: Entry): boolean => this.clock.now() - lastSent < record.ttl * 1000;
    const flushes = this.matching([record]).some(isCached);
    const key = recordKey(record);
    const name = foldCase(record.name);
    this.entries.set(key, entry);
    this.goodbyes.delete(key);
    this.byName.set(name, (this.byName.get(name) ?? new Set<Entry>()).add(entry));
    if (announced || flushes) this.schedule(entry, 0);
    return entry;
  }

  private find(record: DnsRecord, ttlMatches: (ourTtl: number) => boolean): Entry[] {
    const entry = this.entries.get(recordKey(record));
    return entry && ttlMatches(entry.record.ttl) ? [entry] : [];
  }

  private matching(questions: readonly Question[]): Entry[] {
    const matches = new Set<Entry>();
    for (const { name, type } of questions) {
      for (const entry of this.byName.get(foldCase(name)) ?? []) {
        if (type === 'ANY' ? !isBulky(entry.record) : type === entry.record.type) matches.add(entry);
      }
    }
    return [...matches];
  }

  /** RFC 6763 section 12: what whoever gets these answers is going to ask next. */
  private extras(answers: readonly DnsRecord[]): DnsRecord[] {
    const records = new Set(answers);
    for (const record of records) {
      const name = record.type === 'PTR' ? record.data : record.type === 'SRV' ? record.data.target : undefined;
      if (name === undefined) continue;
      for (const { record: extra } of this.matching([{ name, type: 'ANY' }])) {
        if (extra.type !== 'PTR') records.add(extra);
      }
    }
    return [...records].slice(answers.length);
  }

  /** RFC 6762 section 6.7: a plain DNS client gets a plain DNS reply. */
  private answerLegacy({ id, questions = [] }: Message, to: Endpoint): void {
    if (questions.length > MAX_LEGACY_QUESTIONS) return;
    const plain = (record: DnsRecord): DnsRecord => ({ ...record, ttl: LEGACY_TTL, flush: false });
    const records = this.matching(questions.filter((question) => !isBulky(question))).map(({ record }) => record);
    const [reply, ...overflow] = packAnswers(records, (answers) => this.extras(answers));
    if (!reply || !this.legacyReplies.take(to.address)) return;
    const [answers, additionals] = [reply.answers?.map(plain), reply.additionals?.map(plain)];
    this.transport.send({ type: 'response', id, truncated: overflow.length > 0, questions, answers, additionals }, to);
  }

  /** An answer that would come too soon after the last is put off, not dropped: its asker may have missed that one. */
  private schedule(entry: Entry, delay: number, minInterval = MIN_INTERVAL): void {
    const now = this.clock.now();
    const time = Math.min(Math.max(now + delay, entry.lastSent + minInterval), this.due.get(entry) ?? Infinity);
    entry.onlyFor = undefined;
    this.due.set(entry, time);
    this.alarm.setWithin(time - now);
  }

  private sendDue(): void {
    const now = this.clock.now();
    const ripe = [...this.due].filter(([, time]) => time <= now).map(([entry]) => entry);
    // RFC 6762 section 10.2: records with the cache-flush bit go as whole sets, or they would flush each other.
    const batch = new Set(ripe.flatMap((entry) => (entry.record.flush ? this.matching([entry.record]) : [entry])));
    for (const entry of batch) {
      const gap = entry.announcementGaps.shift();
      entry.lastSent = now;
      this.due.delete(entry);
      if (gap !== undefined) this.schedule(entry, gap);
    }
    const next = [...this.due.values()].reduce((earliest, time) => Math.min(earliest, time), Infinity);
    this.alarm.setWithin(next - now);

    const records = Array.from(batch, ({ record }) => record);
    const messages = [
      ...packAnswers([...this.goodbyes.values()]),
      ...packAnswers(records, (answers) => this.extras(answers)),
    ];
    for (const extra of messages.flatMap(({ additionals = [] }) => additionals).filter(isAddress)) {
      for (const entry of this.matching([extra])) entry.lastOffered = now;
    }
    this.goodbyes.clear();
    for (const message of messages) this.transport.send(message);
  }
}
