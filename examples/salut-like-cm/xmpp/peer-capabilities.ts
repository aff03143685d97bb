import { Lifetime, Logger, messageOf, onAbort, untilAborted } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import type { ContactManager } from '../contacts/contact-manager';
import type { Profile } from '../contacts/profile';
import type { Limits } from '../scheduling/budget';
import { Slots } from '../scheduling/slots';
import { HASH_FUNCTIONS, verifiedFeatures } from './caps-hash';
import { xml } from './element';
import type { IqRouter } from './iq-router';
import { NS } from './namespaces';
import { SendError } from './send-error';
import type { Switchboard } from './switchboard';

export const MAX_CACHED_HASHES: Limits = { total: 256, perHost: 32 };
export const MAX_QUERIES: Limits = { total: 16, perHost: 4 };
export const QUERY_TIMEOUT = 10_000;

const log = new Logger('capabilities');

/** Namespaces, as disco#info lists them. */
export type Features = ReadonlySet<string>;

export interface PeerCapabilitiesOptions {
  readonly contacts: ContactManager;
  readonly iq: Pick<IqRouter, 'request'>;
  /** For contacts whom we may not dial unasked. They are asked once there is a stream, or the user needs to know. */
  readonly streams?: Pick<Switchboard, 'route' | 'watchStreams'>;
  /** What to assume of a contact who announces no hash, or does not back theirs up. */
  guess(profile: Profile): Features;
}

/** What one online contact announces. */
interface Claim {
  readonly name: string;
  readonly host: string;
  readonly profile: Profile;
  readonly key: string;
  /** Ends when the contact goes or announces something else. */
  readonly lifetime: Lifetime;
  features?: Features;
  unreachable?: boolean;
}

/**
 * The features of each online contact (XEP-0115). Of those on a host who announce one hash, one is asked at a time until
 * an answer has that hash. Only such an answer is kept, so a liar costs other hosts nothing.
 */
export class PeerCapabilities {
  private readonly claims = new Map<string, Claim>();
  /** Least recently used first. */
  private readonly cache = new Map<string, { readonly features: Features; readonly host: string }>();
  /** For each hash and host that is being looked into, the claims to ask about, in turn. */
  private readonly inquiries = new Map<string, Set<Claim>>();
  private readonly slots = new Slots(MAX_QUERIES);
  private readonly listeners = new Set<(name: string, features: Features) => void>();

  constructor(
    private readonly options: PeerCapabilitiesOptions,
    private readonly signal: AbortSignal,
  ) {
    options.contacts.watch({
      appeared: (contact) => this.follow(contact),
      changed: (contact) => {
        const claim = this.claims.get(contact.name);
        const isSame = claim?.key === keyOf(contact.profile) && claim.profile.capsNode === contact.profile.capsNode;
        if (!isSame || claim.unreachable) this.follow(contact);
      },
      located: ({ name }) => this.retry(name),
      gone: ({ name }) => this.drop(name),
    });
    options.streams?.watchStreams((name) => this.retry(name), signal);
  }

  /** A contact's features. Undefined while we are finding out, and for a contact who is offline. */
  of(name: string): Features | undefined {
    return this.claims.get(name)?.features;
  }

  /** As `of`, but waits until we have found out. Rejects with the reason of `signal`. */
  async settled(name: string, signal: AbortSignal): Promise<Features | undefined> {
    const { streams } = this.options;
    const known = this.claims.get(name);
    if (streams && known && (!known.features || known.unreachable)) {
      // If they cannot be reached, there is still the guess.
      await untilAborted(Promise.allSettled([streams.route(name)]), signal);
    }
    for (let claim; (claim = this.claims.get(name)) && !claim.features && !this.signal.aborted;) {
      const wait = new Lifetime(claim.lifetime.signal);
      this.watch((changed) => changed === name && wait.abort(), wait.signal);
      const over = new Promise<void>((resolve) => onAbort(wait.signal, resolve));
      await untilAborted(over, signal).finally(() => wait.abort());
    }
    return this.of(name);
  }

  /** Calls `listener` whenever a contact's features have been found out, until `signal` aborts. */
  watch(listener: (name: string, features: Features) => void, signal: AbortSignal): void {
    this.listeners.add(listener);
    onAbort(signal, () => this.listeners.delete(listener));
  }

  /** Keeps features whose hash is beyond doubt. Given our own, it saves asking those who run the same software. */
  remember(hash: Pick<Profile, 'capsHash' | 'capsVersion'>, features: Features, host = ''): void {
    const key = keyOf(hash);
    const known = this.cache.get(key);
    this.cache.delete(key);
    this.cache.set(key, known ?? { features, host });
    if (known) return;
    this.trimCache(host);
    for (const claim of this.claims.values()) if (claim.key === key) this.settle(claim, features);
  }

  /** A host that has had its share pushes out its own hashes, not those of others. */
  private trimCache(host: string): void {
    const all = [...this.cache];
    const theirs = all.filter(([, entry]) => entry.host === host);
    const [oldest] = theirs.length > MAX_CACHED_HASHES.perHost ? theirs : all.slice(0, -MAX_CACHED_HASHES.total);
    if (oldest) this.cache.delete(oldest[0]);
  }

  private retry(name: string): void {
    const contact = this.options.contacts.get(name);
    if (contact && this.claims.get(name)?.unreachable) this.follow(contact);
  }

  private follow({ name, host, profile }: Contact): void {
    this.drop(name);
    const key = keyOf(profile);
    const claim: Claim = { name, host, profile, key, lifetime: new Lifetime(this.signal) };
    this.claims.set(name, claim);
    if (!profile.capsNode || !profile.capsVersion || !HASH_FUNCTIONS.has(profile.capsHash)) {
      return this.settle(claim, this.options.guess(profile));
    }

    const cached = this.cache.get(key)?.features;
    if (cached) {
      this.remember(profile, cached);
      return this.settle(claim, cached);
    }
    const inquiry = `${host} ${key}`;
    const isFirst = !this.inquiries.has(inquiry);
    const waiting = this.inquiries.get(inquiry) ?? new Set();
    this.inquiries.set(inquiry, waiting.add(claim));
    onAbort(claim.lifetime.signal, () => waiting.delete(claim));
    if (isFirst) this.inquire(inquiry, waiting).catch((error: unknown) => log.error('an inquiry failed', error));
  }

  private drop(name: string): void {
    this.claims.get(name)?.lifetime.abort();
    this.claims.delete(name);
  }

  private settle(claim: Claim, features: Features): void {
    claim.features = features;
    claim.unreachable = false;
    for (const listener of this.listeners) listener(claim.name, features);
  }

  private async inquire(inquiry: string, waiting: ReadonlySet<Claim>): Promise<void> {
    try {
      // A set's iterator takes in those who arrive meanwhile, and skips those who have left.
      for (const claim of waiting) await this.slots.run(claim.host, () => this.ask(claim));
    } finally {
      this.inquiries.delete(inquiry);
    }
  }

  private async ask(claim: Claim): Promise<void> {
    const { name, host, profile, lifetime } = claim;
    const isMoot = (): boolean => lifetime.signal.aborted || claim.features !== undefined;
    if (isMoot()) return;
    const query = xml('query', { xmlns: NS.discoInfo, node: `${profile.capsNode}#${profile.capsVersion}` });
    try {
      const reply = await this.options.iq.request(name, 'get', query, {
        timeout: QUERY_TIMEOUT,
        signal: lifetime.signal,
      });
      const result = reply.child('query', NS.discoInfo);
      if (!result) throw new Error('the answer is empty');
      this.remember(profile, verifiedFeatures(result, profile.capsHash, profile.capsVersion), host);
    } catch (error) {
      if (isMoot()) return;
      log.debug(`guessing the features of ${name}: ${messageOf(error)}`);
      this.settle(claim, this.options.guess(profile));
      claim.unreachable = error instanceof SendError;
    }
  }
}

function keyOf({ capsHash, capsVersion }: Pick<Profile, 'capsHash' | 'capsVersion'>): string {
  return `${capsHash} ${capsVersion}`;
}
