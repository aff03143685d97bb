import type { Clock } from '../../scheduling/clock';
import { Alarm, randomIn } from './alarm';
import { foldCase } from '../names';
import { Shares } from './shares';
import { dataKey, questionKey, type DnsRecord, type Question, type RecordType } from '../wire/records';

/** RFC 6762 section 5.2: the parts of its lifetime at which a record is asked for again. */
const REFRESH_POINTS = [0.8, 0.85, 0.9, 0.95];
const REFRESH_JITTER = [0, 0.02] as const;
/** RFC 6762 sections 10.1 and 10.2: how long a record outlives a goodbye or a flush, so that it can be rescued. */
const GRACE = 1000;
/** RFC 6762 section 10.4: when a record in doubt is asked for, and when it is given up. */
const DOUBT_QUERIES = [0, 2000, 5000];
const DOUBT_TIMEOUT = 10_000;
/** The longest TTL that RFC 6762 section 10 recommends. Nobody gets to hold a place for longer unasked. */
const MAX_TTL = 4500;

export const MAX_CACHE_BYTES = 8 * 2 ** 20;
/** Roughly what an entry takes up besides its text. */
const ENTRY_OVERHEAD = 600;
export const MAX_INSTANCES = 2048;
const MAX_OTHER_RECORDS = 32;

/** A record, with the address that it last came from. */
export type CachedRecord<Type extends RecordType = RecordType> = DnsRecord<Type> & { readonly source: string };

export interface CacheListener {
  /** A record has come or gone, or another has become the newest. Must not change the cache. */
  changed(key: string): void;
  /** A record will expire unless it is heard again. */
  stale(key: string): void;
  /** A record has expired without a goodbye. */
  vanished?(record: CachedRecord): void;
}

interface Entry {
  readonly record: CachedRecord;
  readonly size: number;
  readonly received: number;
  expires: number;
  refreshes: number[];
  saidGoodbye?: boolean;
  readonly alarm: Alarm;
}

/**
 * The records heard on one link, in sets by `questionKey`. When it is full, sets that are not pinned make room,
 * and then the host that holds the most.
 */
export class RecordCache {
  /** Each set is keyed by `dataKey`, oldest first. */
  private readonly sets = new Map<string, Map<string, Entry>>();
  private readonly pinned = new Set<string>();
  /** The keys of the other sets, oldest first. */
  private readonly spare = new Set<string>();
  private bytes = new Shares<Entry>();
  /** Who holds each set of PTR records. */
  private readonly instances = new Map<string, Shares<Entry>>();
  /** How many SRV records point to each host name. */
  private readonly targets = new Map<string, number>();

  constructor(
    private readonly clock: Clock,
    private readonly listener: CacheListener,
  ) {}

  /** Takes in the records of one response. */
  add(records: readonly DnsRecord[], source: string): void {
    const flushed = new Set(records.filter(({ flush, ttl }) => flush && ttl > 0).map(questionKey));
    for (const key of flushed) {
      for (const entry of this.entries(key)) if (this.clock.now() - entry.received > GRACE) this.cutShort(entry, GRACE);
    }
    for (const record of records) {
      if (record.ttl > 0) this.store({ ...record, source });
      else this.dismiss(this.find(record));
    }
  }

  /** The answers to a question, the most recently heard last. */
  get<Type extends RecordType>(question: Question<Type>): CachedRecord<Type>[] {
    return this.entries(questionKey(question)).map(({ record }) => record as CachedRecord<Type>);
  }

  /** Whether a cached SRV record points to a name, which is given in folded case. */
  isTarget(name: string): boolean {
    return this.targets.has(name);
  }

  /** RFC 6762 section 7.1: the answers with over half their lifetime left, and that as their TTL. */
  knownAnswers(question: Question): DnsRecord[] {
    return this.entries(questionKey(question)).flatMap(({ record, expires }) => {
      const ttl = Math.floor((expires - this.clock.now()) / 1000);
      const { name, type, data } = record;
      return ttl > record.ttl / 2 ? [{ name, type, data, ttl, flush: false } as DnsRecord] : [];
    });
  }

  /** Drops a record soon, unless asking for it brings it in again (RFC 6762 section 10.4). */
  doubt(record: DnsRecord): void {
    this.cutShort(this.find(record), DOUBT_TIMEOUT, DOUBT_QUERIES);
  }

  pin(key: string): void {
    this.pinned.add(key);
    this.spare.delete(key);
  }

  unpin(key: string): void {
    this.pinned.delete(key);
    if (this.sets.has(key)) this.spare.add(key);
  }

  /** Forgets everything, without telling the listener. */
  clear(): void {
    for (const key of this.sets.keys()) for (const { alarm } of this.entries(key)) alarm.clear();
    this.sets.clear();
    this.spare.clear();
    this.instances.clear();
    this.targets.clear();
    this.bytes = new Shares();
  }

  private entries(key: string): Entry[] {
    return [...(this.sets.get(key)?.values() ?? [])];
  }

  private find(record: DnsRecord): Entry | undefined {
    return this.sets.get(questionKey(record))?.get(dataKey(record));
  }

  private store(heard: CachedRecord): void {
    const record = { ...heard, ttl: Math.min(heard.ttl, MAX_TTL) };
    const key = questionKey(record);
    const data = dataKey(record);
    // Both keys repeat the record's text.
    const size = ENTRY_OVERHEAD + 2 * (key.length + data.length);
    const previous = this.sets.get(key)?.get(data);
    if (previous) this.remove(previous);
    else if (!this.makeRoomInSet(key, record) || !this.makeRoom(size, record.source)) return;

    const now = this.clock.now();
    const lifetime = record.ttl * 1000;
    const entry: Entry = {
      record,
      size,
      received: now,
      expires: now + lifetime,
      refreshes: REFRESH_POINTS.map((point) => now + lifetime * (point + randomIn(REFRESH_JITTER))),
      alarm: new Alarm(this.clock, () => this.wake(entry)),
    };
    const set = this.sets.get(key) ?? new Map<string, Entry>();
    this.sets.set(key, set.set(data, entry));
    if (!this.pinned.has(key)) this.spare.add(key);
    this.bytes.add(record.source, entry, size);
    if (record.type === 'SRV') this.countTarget(record.data.target, 1);
    if (record.type === 'PTR') {
      const shares = this.instances.get(key) ?? new Shares<Entry>();
      this.instances.set(key, shares);
      shares.add(record.source, entry);
    }
    this.schedule(entry);
    // The instances of a type have no order, so hearing one again is no news.
    const moved = previous?.record.source !== record.source;
    if (!previous || (record.type !== 'PTR' && (set.size > 1 || moved))) this.listener.changed(key);
  }

  /** A host's flood of instances must not push out its known ones, but of any other type it is the newest that counts. */
  private makeRoomInSet(key: string, { type, source }: CachedRecord): boolean {
    if ((this.sets.get(key)?.size ?? 0) < (type === 'PTR' ? MAX_INSTANCES : MAX_OTHER_RECORDS)) return true;
    if (type === 'PTR') return this.evict(this.instances.get(key)?.yieldTo(source));
    const entries = this.entries(key);
    const shares = new Shares<Entry>();
    for (const entry of entries) shares.add(entry.record.source, entry);
    return this.evict(shares.yieldTo(source) ?? shares.oldestOf(source) ?? entries[0]);
  }

  private makeRoom(size: number, source: string): boolean {
    const fits = (): boolean => this.bytes.total + size <= MAX_CACHE_BYTES;
    for (const key of this.spare) {
      if (fits()) break;
      for (const entry of this.entries(key)) this.remove(entry);
    }
    while (!fits()) if (!this.evict(this.bytes.yieldTo(source, size))) return false;
    return true;
  }

  /** Returns whether there was an entry. */
  private evict(entry: Entry | undefined): boolean {
    if (!entry) return false;
    this.remove(entry);
    this.listener.changed(questionKey(entry.record));
    return true;
  }

  private countTarget(target: string, change: number): void {
    const name = foldCase(target);
    const count = (this.targets.get(name) ?? 0) + change;
    if (count > 0) this.targets.set(name, count);
    else this.targets.delete(name);
  }

  private dismiss(entry: Entry | undefined): void {
    if (entry) entry.saidGoodbye = true;
    this.cutShort(entry, GRACE);
  }

  private cutShort(entry: Entry | undefined, timeLeft: number, queries: readonly number[] = []): void {
    const now = this.clock.now();
    if (!entry || entry.expires <= now + timeLeft) return;
    entry.expires = now + timeLeft;
    entry.refreshes = queries.map((delay) => now + delay);
    this.schedule(entry);
  }

  private schedule(entry: Entry): void {
    entry.alarm.set((entry.refreshes[0] ?? entry.expires) - this.clock.now());
  }

  private wake(entry: Entry): void {
    const key = questionKey(entry.record);
    if (entry.refreshes.shift() === undefined) {
      this.remove(entry);
      this.listener.changed(key);
      if (!entry.saidGoodbye) this.listener.vanished?.(entry.record);
    } else {
      this.schedule(entry);
      this.listener.stale(key);
    }
  }

  private remove(entry: Entry): void {
    const { record, alarm } = entry;
    const key = questionKey(record);
    const set = this.sets.get(key);
    alarm.clear();
    this.bytes.delete(record.source, entry);
    this.instances.get(key)?.delete(record.source, entry);
    if (record.type === 'SRV') this.countTarget(record.data.target, -1);
    set?.delete(dataKey(record));
    if (set?.size === 0) {
      this.sets.delete(key);
      this.instances.delete(key);
      this.spare.delete(key);
    }
  }
}
