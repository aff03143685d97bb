import type { Clock } from '../../scheduling/clock';
import { foldCase } from '../names';
import type { Message } from '../wire/message';
import { packQuestions } from '../wire/packing';
import type { DnsRecord } from '../wire/records';
import { Alarm, randomIn } from './alarm';
import { Shares } from './shares';
import type { Transport } from './transport';

const INTERVAL = [5000, 6000] as const;
/** Keeps those who take over from a host that has stopped asking from all doing so at once. */
const STAGGER = [100, 1000] as const;
/** How long our own question may take to come back to us. */
const ECHO = 500;
/** As long as a PTR record lives. By then, browsers that do not look at SRV records have given up too. */
const PATIENCE = 4_500_000;
/** One packet's worth. The first to answer has us browse again, which finds the rest. */
const MAX_MISSING = 16;

interface Missing {
  readonly name: string;
  readonly source: string;
  readonly since: number;
  /** When another host last asked for it. */
  askedByOther: number;
}

/**
 * Asks after instances that went without a goodbye. Nothing tells a host that an outage beyond its own cable has ended,
 * and by then its browsing has slowed to once in many minutes. While nobody is missing, nothing is sent.
 */
export class SearchParty {
  private readonly missing = new Map<string, Missing>();
  private readonly shares = new Shares<Missing>();
  private readonly alarm: Alarm;
  private lastSearch = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly transport: Transport,
  ) {
    this.alarm = new Alarm(clock, () => this.search());
  }

  add(name: string, source: string): void {
    this.forget(this.missing.get(foldCase(name)));
    if (this.missing.size >= MAX_MISSING) {
      const [oldest] = this.missing.values();
      this.forget(this.shares.yieldTo(source) ?? this.shares.oldestOf(source) ?? oldest);
    }
    const missing = { name, source, since: this.clock.now(), askedByOther: -Infinity };
    this.missing.set(foldCase(name), missing);
    this.shares.add(source, missing);
    this.alarm.setWithin(randomIn(INTERVAL));
  }

  /** Returns whether `records` show that a missing instance is back. */
  hearRecords(records: readonly DnsRecord[]): boolean {
    const before = this.missing.size;
    for (const { type, name, data, ttl } of records) {
      if (ttl > 0 && (type === 'PTR' || type === 'SRV'))
        this.forget(this.missing.get(foldCase(type === 'PTR' ? data : name)));
    }
    return this.missing.size < before;
  }

  /** RFC 6762 section 7.3: the answer to another host's question reaches us too, so one host asks for all. */
  hearQuery({ questions = [] }: Message): void {
    if (this.clock.now() - this.lastSearch < ECHO) return;
    for (const { name, type } of questions) {
      const missing = type === 'SRV' ? this.missing.get(foldCase(name)) : undefined;
      if (missing) missing.askedByOther = this.clock.now();
    }
  }

  close(): void {
    this.alarm.clear();
  }

  private search(): void {
    const now = this.clock.now();
    for (const missing of this.missing.values()) if (now - missing.since > PATIENCE) this.forget(missing);
    const waits = Array.from(this.missing.values(), ({ askedByOther }) => askedByOther + INTERVAL[1] - now);
    if (waits.length === 0) return;
    const wait = Math.min(...waits);
    if (wait > 0) return this.alarm.set(wait + randomIn(STAGGER));

    this.lastSearch = now;
    this.alarm.set(randomIn(INTERVAL));
    const questions = Array.from(this.missing.values(), ({ name }) => ({ name, type: 'SRV' }) as const);
    for (const message of packQuestions(questions)) this.transport.send(message);
  }

  private forget(missing: Missing | undefined): void {
    if (!missing) return;
    this.missing.delete(foldCase(missing.name));
    this.shares.delete(missing.source, missing);
  }
}
