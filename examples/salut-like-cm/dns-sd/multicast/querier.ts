import type { Clock } from '../../scheduling/clock';
import { Alarm, randomIn } from './alarm';
import { packKnownAnswers, packQuestions } from '../wire/packing';
import { foldCase, parentOf } from '../names';
import { RecordCache, type CachedRecord } from './record-cache';
import { SearchParty } from './search-party';
import { dataKey, questionKey, type DnsRecord, type Question, type RecordType } from '../wire/records';
import type { Message } from '../wire/message';
import type { Transport } from './transport';

/** RFC 6762 section 5.2: the wait before a query. Questions that come up during it share its packets. */
const QUERY_DELAY = [20, 120] as const;
/** RFC 6762 section 5.2: the interval between queries starts at a second and doubles up to an hour. */
const FIRST_INTERVAL = 1000;
const MAX_INTERVAL = 3_600_000;
/** In seconds: long enough for a probe to be followed by its announcement. */
const PROBED_TTL = 3;

interface Interest {
  readonly question: Question<RecordType>;
  readonly watchers: Set<() => void>;
  readonly retry: Alarm;
  interval: number;
  lastAsked: number;
  heedsProbes?: boolean;
}

/** Asks one link for the records that are being watched, and keeps them fresh. */
export class Querier {
  private readonly cache: RecordCache;
  private readonly interests = new Map<string, Interest>();
  /** The types of those interests, by folded name. */
  private readonly watched = new Map<string, Set<RecordType>>();
  private readonly toAsk = new Set<Interest>();
  private readonly toTell = new Set<Interest>();
  private readonly urgent = new Set<Interest>();
  private readonly searchParty: SearchParty;
  private readonly urging: Alarm;
  private lastUrged = -Infinity;
  private readonly asking: Alarm;
  private readonly telling: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly transport: Transport,
  ) {
    this.searchParty = new SearchParty(clock, transport);
    this.urging = new Alarm(clock, () => this.askUrgent());
    this.asking = new Alarm(clock, () => this.sendQueries());
    this.telling = new Alarm(clock, () => this.tellWatchers());
    this.cache = new RecordCache(clock, {
      changed: (key) => this.tell(this.interests.get(key)),
      stale: (key) => this.refresh(this.interests.get(key)),
      vanished: (record) => {
        if (record.type === 'PTR' && this.interests.has(questionKey(record)))
          this.searchParty.add(record.data, record.source);
      },
    });
  }

  /**
   * Calls `changed` soon, and whenever the answers to `question` may have changed, until the returned function is
   * called. `changed` runs on a turn of its own, after whole packets have been taken in. It must not throw.
   *
   * @param heedsProbes - Records that another host is only probing for count as answers too, for a moment.
   */
  watch(question: Question<RecordType>, changed: () => void, heedsProbes = false): () => void {
    const key = questionKey(question);
    const interest = this.interests.get(key) ?? this.addInterest(key, question);
    interest.watchers.add(changed);
    interest.heedsProbes ||= heedsProbes;
    this.tell(interest);
    return () => {
      if (interest.watchers.delete(changed) && interest.watchers.size === 0) this.removeInterest(key, interest);
    };
  }

  /** The answers known now, the most recently heard last. */
  answers<Type extends RecordType>(question: Question<Type>): CachedRecord<Type>[] {
    return this.cache.get(question);
  }

  /** Checks that a watched record still has an owner, and drops it if not. */
  reconfirm(record: DnsRecord): void {
    this.cache.doubt(record);
  }

  /** Asks a watched question once more, even though it has an answer. */
  askAgain(question: Question<RecordType>): void {
    this.refresh(this.interests.get(questionKey(question)));
  }

  /** As `askAgain`, but within a second of the last time the question is put off instead of dropped. */
  urge(question: Question<RecordType>): void {
    const interest = this.interests.get(questionKey(question));
    if (!interest) return;
    this.urgent.add(interest);
    this.urging.setWithin(Math.max(0, this.lastUrged + FIRST_INTERVAL - this.clock.now()));
  }

  /** Whether a name in folded case is watched, or soon may be: an instance of a browsed type, or the host of one. */
  concerns(name: string): boolean {
    return this.watched.has(name) || this.watched.get(parentOf(name))?.has('PTR') || this.cache.isTarget(name);
  }

  /** Returns whether the response shows that an outage has ended. */
  hearResponse({ answers = [], additionals = [] }: Message, source: string): boolean {
    const records = [...answers, ...additionals];
    this.cache.add(records, source);
    if (!this.searchParty.hearRecords(records)) return false;
    for (const { question } of this.interests.values()) if (question.type === 'PTR') this.urge(question);
    return true;
  }

  hearQuery(query: Message, source: string): void {
    const { authorities = [] } = query;
    this.searchParty.hearQuery(query);
    const isNews = (record: DnsRecord): boolean =>
      this.interests.get(questionKey(record))?.heedsProbes === true &&
      !this.cache.get(record).some((known) => dataKey(known) === dataKey(record));
    this.cache.add(
      authorities.filter(isNews).map((record) => ({ ...record, ttl: PROBED_TTL, flush: false })),
      source,
    );
  }

  /** Starts every query afresh, since the link may now lead somewhere else (RFC 6762 section 10.3). */
  restart(): void {
    for (const interest of this.interests.values()) {
      for (const record of this.cache.get(interest.question)) this.cache.doubt(record);
      interest.interval = FIRST_INTERVAL;
      this.ask(interest);
    }
  }

  close(): void {
    for (const [key, interest] of this.interests) this.removeInterest(key, interest);
    this.searchParty.close();
    this.urging.clear();
    this.asking.clear();
    this.telling.clear();
    this.cache.clear();
  }

  private addInterest(key: string, question: Question<RecordType>): Interest {
    const interest: Interest = {
      question,
      watchers: new Set(),
      retry: new Alarm(this.clock, () => this.ask(interest)),
      interval: FIRST_INTERVAL,
      lastAsked: -Infinity,
    };
    this.interests.set(key, interest);
    const name = foldCase(question.name);
    this.watched.set(name, (this.watched.get(name) ?? new Set<RecordType>()).add(question.type));
    this.cache.pin(key);
    if (!this.isSettled(interest)) this.ask(interest);
    return interest;
  }

  private removeInterest(key: string, interest: Interest): void {
    interest.watchers.clear();
    interest.retry.clear();
    this.toAsk.delete(interest);
    this.urgent.delete(interest);
    this.interests.delete(key);
    const name = foldCase(interest.question.name);
    this.watched.get(name)?.delete(interest.question.type);
    if (this.watched.get(name)?.size === 0) this.watched.delete(name);
    this.cache.unpin(key);
  }

  /** There can always be one more instance of a type. Any other question has one owner, who answers it in full. */
  private isSettled({ question }: Interest): boolean {
    return question.type !== 'PTR' && this.cache.get(question).length > 0;
  }

  private refresh(interest: Interest | undefined): void {
    // Many instances go stale together, and one query renews them all.
    if (interest && this.clock.now() - interest.lastAsked >= FIRST_INTERVAL) this.enqueue(interest);
  }

  /** Asks now, and again at growing intervals until the question is settled. */
  private ask(interest: Interest): void {
    this.enqueue(interest);
    if (this.isSettled(interest)) return;
    interest.retry.set(QUERY_DELAY[1] + interest.interval);
    interest.interval = Math.min(interest.interval * 2, MAX_INTERVAL);
  }

  private enqueue(interest: Interest): void {
    if (this.toAsk.size === 0) this.asking.set(randomIn(QUERY_DELAY));
    this.toAsk.add(interest);
  }

  private askUrgent(): void {
    this.lastUrged = this.clock.now();
    for (const interest of this.urgent) this.enqueue(interest);
    this.urgent.clear();
  }

  private sendQueries(): void {
    const plain: Question[] = [];
    const messages: Message[] = [];
    for (const interest of this.toAsk) {
      const { question } = interest;
      const known = question.type === 'PTR' ? this.cache.knownAnswers(question) : [];
      if (known.length > 0) messages.push(...packKnownAnswers(question, known));
      else plain.push(question);
      interest.lastAsked = this.clock.now();
    }
    this.toAsk.clear();
    for (const message of [...packQuestions(plain), ...messages]) this.transport.send(message);
  }

  private tell(interest: Interest | undefined): void {
    if (!interest) return;
    this.toTell.add(interest);
    this.telling.setWithin(0);
  }

  private tellWatchers(): void {
    const interests = [...this.toTell];
    this.toTell.clear();
    for (const interest of interests) {
      if (interest.watchers.size > 0 && interest.question.type !== 'PTR') this.followUp(interest);
      for (const changed of interest.watchers) changed();
    }
  }

  /** Stops asking a question that has been answered, and takes it up again when the answer has expired. */
  private followUp(interest: Interest): void {
    if (this.isSettled(interest)) {
      this.toAsk.delete(interest);
      interest.retry.clear();
      interest.interval = FIRST_INTERVAL;
    } else if (interest.interval === FIRST_INTERVAL) {
      this.ask(interest);
    }
  }
}
