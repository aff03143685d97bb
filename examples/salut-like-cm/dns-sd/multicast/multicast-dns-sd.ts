import { Lifetime, Logger, onAbort } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import { FETCH_TIMEOUT, fetchOn } from './attachment';
import { askOn, browseOn, lookUpOn, reconfirmOn, resolveOn } from './discovery';
import type {
  AddressListener,
  Advertisement,
  BrowseListener,
  DnsSd,
  Link,
  LinkChange,
  Publication,
  Resolution,
  Service,
  SharedService,
  Sighting,
} from '../dns-sd';
import { isAddress } from '../wire/records';
import { MdnsLink, type LinkTask } from './mdns-link';
import { cutUtf8, escapeLabel, MAX_LABEL_BYTES, serviceName } from '../names';
import { PublishedService } from './published-service';
import { Locator, sharedRecords, shareOn } from './shared-service';
import type { Network, Transport, TransportListener } from './transport';

const log = new Logger('dns-sd');

interface Operation {
  /** Starts the operation's part on a link, if it has one there. */
  start(link: MdnsLink): LinkTask | undefined;
  /** Called after a link has gone and its task has been stopped. */
  linkLost?(): void;
}

/** Runs each operation on the links that it concerns, as they come and go. */
export class MulticastDnsSd implements DnsSd {
  private readonly lifetime = new Lifetime();
  private readonly operations = new Set<Operation>();
  private readonly links = new Map<MdnsLink, Map<Operation, LinkTask | undefined>>();
  private readonly target: string;
  private closed?: Promise<void>;

  constructor(
    readonly hostName: string,
    private readonly network: Network,
    private readonly clock: Clock,
  ) {
    this.target = privateHostName(hostName);
    network.watch((transport) => this.addLink(transport));
  }

  ready(): Promise<void> {
    return this.network.ready();
  }

  watchLinks(changed: (change: LinkChange) => void, signal: AbortSignal): void {
    this.network.watchChanges(this.guard(changed, signal), signal);
  }

  browse(type: string, listener: BrowseListener, signal: AbortSignal): void {
    const added = this.guard((service: Service) => listener.added(service), signal);
    const removed = this.guard((service: Service) => listener.removed(service), signal);
    this.run({ start: (link) => browseOn(link, type, { added, removed }) }, signal);
  }

  resolve(service: Service, resolved: (resolution: Resolution) => void, signal: AbortSignal): void {
    this.runOn(service, (link) => resolveOn(link, service, this.guard(resolved, signal)), signal);
  }

  lookUp(host: string, where: Link, found: AddressListener, signal: AbortSignal): void {
    this.runOn(where, (link) => lookUpOn(link, host, this.guard(found, signal)), signal);
  }

  fetchAttachment(
    { name, type }: Pick<Service, 'name' | 'type'>,
    accepts: (data: Buffer) => boolean,
    signal: AbortSignal,
  ): Promise<Buffer> {
    const lifetime = this.lifetimeOf(signal);
    return new Promise((resolve, reject) => {
      const heard = (data: Buffer): void => {
        try {
          if (lifetime.signal.aborted || !accepts(data)) return;
          resolve(data);
          lifetime.abort();
        } catch (error) {
          lifetime.abort(error);
        }
      };
      const giveUp = (): void => lifetime.abort(new Error(`${name} did not send the attachment`));
      onAbort(lifetime.signal, () => reject(lifetime.signal.reason as Error));
      this.clock.after(FETCH_TIMEOUT, giveUp, lifetime.signal);
      this.run({ start: (link) => fetchOn(link, this.clock, serviceName(name, type), heard) }, lifetime.signal);
    });
  }

  ask(type: string, name?: string): void {
    for (const link of this.links.keys()) askOn(link, type, name);
  }

  reconfirm(service: Service): void {
    for (const link of this.links.keys()) if (isOn(link, service)) reconfirmOn(link, service);
  }

  async publish(advertisement: Advertisement, signal: AbortSignal): Promise<Publication> {
    await this.network.ready();
    const lifetime = this.lifetimeOf(signal);
    lifetime.signal.throwIfAborted();

    return new Promise((resolve, reject) => {
      const renamed = this.guard((name: string) => advertisement.renamed?.(name), lifetime.signal);
      let published = false;
      const service: PublishedService = new PublishedService(advertisement, this.target, {
        named(name) {
          if (published) renamed(name);
          published = true;
          resolve(service);
        },
        failed(error) {
          if (published) log.error(`${service.name} was withdrawn, for want of another name`, error);
          lifetime.abort(error);
        },
      });
      onAbort(lifetime.signal, () => reject(lifetime.signal.reason as Error));
      this.run({ start: (link) => service.offerOn(link), linkLost: () => service.settle() }, lifetime.signal);
      // With no link there is nobody to object.
      service.settle();
    });
  }

  share(service: SharedService, signal: AbortSignal): void {
    const records = sharedRecords(service);
    this.run({ start: (link) => shareOn(link, records) }, signal);
  }

  locate(type: string, name: string, sighted: (sighting: Sighting) => void, signal: AbortSignal): void {
    const locator = new Locator(type, name, this.guard(sighted, signal));
    this.run({ start: (link) => locator.watchOn(link) }, signal);
  }

  close(): Promise<void> {
    if (!this.closed) {
      this.lifetime.abort(new Error('DNS-SD has been closed'));
      this.operations.clear();
      for (const link of this.links.keys()) this.removeLink(link);
      this.closed = this.network.close();
    }
    return this.closed;
  }

  /** Ends with `signal`, or when we close. */
  private lifetimeOf(signal: AbortSignal): Lifetime {
    const lifetime = new Lifetime(signal);
    const detach = onAbort(this.lifetime.signal, () => lifetime.abort(this.lifetime.signal.reason));
    onAbort(lifetime.signal, detach);
    return lifetime;
  }

  private run(operation: Operation, signal: AbortSignal): void {
    if (signal.aborted || this.lifetime.signal.aborted) return;
    this.operations.add(operation);
    for (const [link, tasks] of this.links) tasks.set(operation, operation.start(link));
    onAbort(signal, () => {
      this.operations.delete(operation);
      for (const tasks of this.links.values()) {
        tasks.get(operation)?.stop();
        tasks.delete(operation);
      }
    });
  }

  private runOn(where: Link, start: (link: MdnsLink) => LinkTask, signal: AbortSignal): void {
    this.run({ start: (link) => (isOn(link, where) ? start(link) : undefined) }, signal);
  }

  private addLink(transport: Transport): TransportListener {
    const link = new MdnsLink(this.clock, transport);
    const tasks = new Map(Array.from(this.operations, (operation) => [operation, operation.start(link)]));
    this.links.set(link, tasks);
    return {
      concerns: (name) => link.concerns(name),
      received: (message, from) => link.receive(message, from),
      rejoined() {
        link.querier.restart();
        for (const task of tasks.values()) task?.rejoined?.();
      },
      lost: () => {
        this.removeLink(link);
        // If another interface is on the same LAN, its addresses flush the dead ones, for which no goodbye can be sent.
        for (const other of this.links.keys()) other.responder.announce((record) => isAddress(record) && record.flush);
      },
    };
  }

  private removeLink(link: MdnsLink): void {
    const tasks = this.links.get(link) ?? [];
    // First, since a browser that hears of its losses may start and end operations.
    this.links.delete(link);
    for (const [, task] of tasks) task?.stop();
    link.close();
    for (const operation of this.operations) operation.linkLost?.();
  }

  /** Keeps a caller's callback from running after its operation has ended, and its bugs out of the state machines. */
  private guard<Args extends unknown[]>(
    callback: (...args: Args) => void,
    signal: AbortSignal,
  ): (...args: Args) => void {
    return (...args) => {
      if (signal.aborted || this.lifetime.signal.aborted) return;
      try {
        callback(...args);
      } catch (error) {
        log.error('A listener failed', error);
      }
    };
  }
}

function isOn({ transport }: MdnsLink, link: Link): boolean {
  return transport.interface === link.interface && transport.family === link.family;
}

/**
 * The name that our SRV records point to: `laptop-5f3a9c01d2e4.local`. Plain `laptop.local` may belong to Avahi, to
 * another user's daemon or to another machine, and any address that we added to it or took from it would harm them.
 * A random name is unique without probing (RFC 6762 section 8.1).
 */
function privateHostName(hostName: string): string {
  // Math.random is seeded from the system's entropy, and spares loading the crypto module.
  const suffix = `-${Math.floor(Math.random() * 2 ** 48)
    .toString(16)
    .padStart(12, '0')}`;
  return `${escapeLabel(cutUtf8(hostName, MAX_LABEL_BYTES - suffix.length))}${suffix}.local`;
}
