import { Lifetime, Logger, messageOf, onAbort, untilAborted } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import type {
  AddressListener,
  Advertisement,
  BrowseListener,
  DnsSd,
  Link,
  LinkChange,
  LinkOptions,
  Publication,
  Resolution,
  Service,
  SharedService,
  Sighting,
} from '../dns-sd';
import { watchHostLinks } from '../links/link-monitor';
import { FETCH_TIMEOUT } from '../multicast/attachment';
import { sharedRecords } from '../multicast/shared-service';
import { serviceName } from '../names';
import { Protocol } from './api';
import { AvahiPublication } from './avahi-publication';
import { browse, locate, lookUp, resolve } from './discovery';
import { RecordGroup } from './record-group';
import { RecordWatches, type Answer } from './record-watches';
import { Sessions } from './sessions';

const log = new Logger('dns-sd');

/** DNS-SD through the system's avahi-daemon. Each operation is taken up again whenever Avahi comes back. */
export class AvahiDnsSd implements DnsSd {
  private readonly lifetime = new Lifetime();
  private readonly sessions: Sessions;
  private readonly watches: RecordWatches;

  constructor(
    readonly hostName: string,
    private readonly options: LinkOptions,
    private readonly clock: Clock,
  ) {
    const { signal } = this.lifetime;
    this.sessions = new Sessions(options, clock, signal);
    this.watches = new RecordWatches(this.sessions, clock, signal);
    // Avahi knows an interface by its index, and one that is plugged in again has another.
    if (options.interfaces?.length) this.watchLinks(() => this.sessions.review(), signal);
  }

  ready(): Promise<void> {
    return this.sessions.ready;
  }

  watchLinks(changed: (change: LinkChange) => void, signal: AbortSignal): void {
    watchHostLinks(this.options, (_, change) => changed(change), this.lifetimeOf(signal).signal);
  }

  browse(type: string, listener: BrowseListener, signal: AbortSignal): void {
    browse(this.watches, type, listener, signal);
  }

  resolve(service: Service, resolved: (resolution: Resolution) => void, signal: AbortSignal): void {
    resolve(this.watches, this.clock, service, resolved, signal);
  }

  lookUp(host: string, link: Link, found: AddressListener, signal: AbortSignal): void {
    lookUp(this.watches, host, link, found, signal);
  }

  locate(type: string, name: string, sighted: (sighting: Sighting) => void, signal: AbortSignal): void {
    locate(this.watches, { name, type }, sighted, signal);
  }

  fetchAttachment(
    { name, type }: Pick<Service, 'name' | 'type'>,
    accepts: (data: Buffer) => boolean,
    signal: AbortSignal,
  ): Promise<Buffer> {
    const lifetime = this.lifetimeOf(signal);
    const giveUp = (): void => lifetime.abort(new Error(`${name} did not send the attachment`));
    this.clock.after(FETCH_TIMEOUT, giveUp, lifetime.signal);
    const accepted = new Promise<Buffer>((resolve) => {
      const heard = (answers: readonly Answer<'NULL'>[]): void => {
        try {
          const data = answers.map(({ record }) => Buffer.from(record.data, 'latin1')).find((one) => accepts(one));
          if (data) resolve(data);
        } catch (error) {
          lifetime.abort(error);
        }
      };
      this.watches.watch({ name: serviceName(name, type), type: 'NULL' }, heard, lifetime.signal);
    });
    return untilAborted(accepted, lifetime.signal).finally(() => lifetime.abort());
  }

  ask(): void {
    // Avahi alone decides when it repeats a question.
  }

  reconfirm(): void {
    // Avahi has no call for this. `browse` loses a dead service when its SRV record expires.
  }

  async publish(advertisement: Advertisement, signal: AbortSignal): Promise<Publication> {
    await untilAborted(this.ready(), signal);
    const lifetime = this.lifetimeOf(signal);
    const named = new Promise<Publication>((resolve) => {
      let published = false;
      const publication: AvahiPublication = new AvahiPublication(advertisement, {
        named(name) {
          if (published) advertisement.renamed?.(name);
          published = true;
          resolve(publication);
        },
        failed(error) {
          if (published) log.error(`${publication.name} was withdrawn`, error);
          lifetime.abort(new Error(`Cannot publish through Avahi: ${messageOf(error)}`, { cause: error }));
        },
      });
      this.sessions.follow((session, during) => publication.offerIn(session, during), lifetime.signal);
    });
    return untilAborted(named, lifetime.signal);
  }

  share(service: SharedService, signal: AbortSignal): void {
    const records = sharedRecords(service);
    const failed = (error: unknown): void => log.warning(`Avahi refused ${service.name}: ${messageOf(error)}`);
    const options = { protocol: Protocol.IPv4, failed };
    this.sessions.follow((session, during) => new RecordGroup(session, records, options, during), signal);
  }

  /** Avahi says the goodbyes, as soon as it sees us leave the bus. */
  close(): Promise<void> {
    this.lifetime.abort(new Error('DNS-SD has been closed'));
    return this.sessions.untilClosed();
  }

  /** Ends with `signal`, or when we close. */
  private lifetimeOf(signal: AbortSignal): Lifetime {
    const lifetime = new Lifetime(signal);
    const detach = onAbort(this.lifetime.signal, () => lifetime.abort(this.lifetime.signal.reason));
    onAbort(lifetime.signal, detach);
    return lifetime;
  }
}
