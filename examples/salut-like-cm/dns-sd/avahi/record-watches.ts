import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import type { Link } from '../dns-sd';
import { questionKey, recordKey, type DnsRecord, type Question, type RecordType } from '../wire/records';
import { CLASS_IN, LOOKUP_MULTICAST, Protocol, RecordBrowser, Server2, UNSPECIFIED, type Item } from './api';
import { decodeRecord, TYPE_NUMBERS } from './record-codec';
import type { Session } from './session';
import type { Sessions } from './sessions';

const log = new Logger('dns-sd');

/** A browser that was refused is asked for again, since others may have been freed. */
const RETRY_INTERVAL = 5000;

/** A record in Avahi's cache of one link. It is the same object for as long as it stays there. */
export interface Answer<Type extends RecordType = RecordType> {
  readonly link: Link;
  readonly record: DnsRecord<Type>;
}

interface Watch {
  readonly question: Question<RecordType>;
  readonly answers: Map<string, Answer>;
  readonly listeners: Set<() => void>;
  readonly lifetime: Lifetime;
}

/** Follows records in Avahi's cache. All who ask one question share its browser, whichever links they care for. */
export class RecordWatches {
  private readonly watches = new Map<string, Watch>();
  private warned = false;

  constructor(
    private readonly sessions: Sessions,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
  ) {}

  /** Gives `changed` all the answers, oldest first: soon if there are any, and whenever they change. */
  watch<Type extends RecordType>(
    question: Question<Type>,
    changed: (answers: readonly Answer<Type>[]) => void,
    signal: AbortSignal,
  ): void {
    if (signal.aborted || this.signal.aborted) return;
    const { answers, listeners, lifetime } = this.watches.get(questionKey(question)) ?? this.open(question);
    const listener = (): void => {
      try {
        if (!signal.aborted && !this.signal.aborted) changed([...answers.values()] as Answer<Type>[]);
      } catch (error) {
        log.error('A listener failed', error);
      }
    };
    listeners.add(listener);
    if (answers.size > 0) queueMicrotask(listener);
    onAbort(signal, () => {
      listeners.delete(listener);
      // A watch is often ended only to be started again.
      queueMicrotask(() => listeners.size === 0 && lifetime.abort());
    });
  }

  private open(question: Question<RecordType>): Watch {
    const watch: Watch = { question, answers: new Map(), listeners: new Set(), lifetime: new Lifetime(this.signal) };
    this.watches.set(questionKey(question), watch);
    onAbort(watch.lifetime.signal, () => this.watches.delete(questionKey(question)));
    this.sessions.follow((session, signal) => {
      for (const index of session.facts.indices) this.keepBrowsing(watch, session, index, signal);
      onAbort(signal, () => {
        watch.answers.clear();
        notify(watch);
      });
    }, watch.lifetime.signal);
    return watch;
  }

  private keepBrowsing(watch: Watch, session: Session, index: number, signal: AbortSignal): void {
    const attempt = new Lifetime(signal);
    browse(watch, session, index, attempt.signal).catch((error: unknown) => {
      attempt.abort();
      const retry = (): void => {
        if (!this.warned) log.warning(`Avahi does not follow all that we ask for: ${messageOf(error)}`);
        this.warned = true;
        this.keepBrowsing(watch, session, index, signal);
      };
      this.clock.after(RETRY_INTERVAL, retry, signal);
    });
  }
}

async function browse(watch: Watch, session: Session, index: number, signal: AbortSignal): Promise<void> {
  const { name, type } = watch.question;
  const client = session.browsingClient();
  const question = [index, UNSPECIFIED, name, CLASS_IN, TYPE_NUMBERS[type], LOOKUP_MULTICAST] as const;
  const browser = await client.create(
    RecordBrowser,
    (server) => server.call(Server2, 'RecordBrowserPrepare', [...question]),
    signal,
  );

  const apply = async (isNew: boolean, [where, protocol, spelling, , , rdata]: Item): Promise<void> => {
    const family = protocol === Protocol.IPv4 ? 'IPv4' : 'IPv6';
    const link: Link = { interface: await session.nameOfInterface(where), family };
    const record = decodeRecord(spelling, type, rdata);
    const key = `${where} ${family} ${recordKey(record)}`;
    if (signal.aborted || watch.answers.has(key) === isNew) return;
    if (isNew) watch.answers.set(key, { link, record });
    else watch.answers.delete(key);
    notify(watch);
  };
  // An item may have to wait for the name of its interface, and no later one may pass it.
  let applied = Promise.resolve();
  const ignore = (error: unknown): void => log.debug(`Ignored a record: ${messageOf(error)}`);
  for (const member of ['ItemNew', 'ItemRemove'] as const) {
    const heard = (...item: Item): void => {
      applied = applied.then(() => apply(member === 'ItemNew', item)).catch(ignore);
    };
    browser.subscribe(RecordBrowser, member, heard, { signal });
  }
  await client.run(() => browser.call(RecordBrowser, 'Start', []));
}

function notify({ listeners }: Watch): void {
  for (const listener of [...listeners]) listener();
}
