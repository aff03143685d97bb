import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import { PortUnavailableError, type LinkChange, type LinkOptions } from '../dns-sd';
import { hostLinks, type HostLink } from '../links/host-links';
import { LinkSocket } from './link-socket';
import type { Network, Transport, TransportListener } from './transport';

const log = new Logger('dns-sd');

/** Node cannot listen to netlink, so changes are found by looking. This is most of what an idle daemon does. */
const POLL_INTERVAL = 5000;
/** Changes come in runs (carrier, IPv6 address, DHCP lease), so after one the next looks come sooner. */
const SETTLING_INTERVAL = 1000;
const SETTLING_TIME = 10_000;

interface OpenLink {
  readonly socket: LinkSocket;
  readonly listener: TransportListener;
  subnets: string;
}

/** Keeps a socket open on each link of this host. */
export class LinkWatcher implements Network {
  private readonly lifetime = new Lifetime();
  private readonly links = new Map<string, OpenLink>();
  /** Why the other links cannot be used. They are tried again at each look, but reported once. */
  private readonly failures = new Map<string, string>();
  private looking = Promise.resolve();
  private lastChange = -Infinity;

  private readonly watchers = new Set<(change: LinkChange) => void>();

  constructor(
    private readonly clock: Clock,
    private readonly options: LinkOptions = {},
  ) {}

  watchChanges(changed: (change: LinkChange) => void, signal: AbortSignal): void {
    this.watchers.add(changed);
    onAbort(signal, () => this.watchers.delete(changed));
  }

  watch(found: (transport: Transport) => TransportListener): void {
    this.looking = this.look(found)
      .catch((error: unknown) => log.warning(`Cannot list the network interfaces: ${messageOf(error)}`))
      .then(() => void this.clock.after(this.interval, () => this.watch(found), this.lifetime.signal));
  }

  async ready(): Promise<void> {
    await this.looking;
    const [failure] = this.failures.values();
    if (this.links.size === 0 && failure !== undefined)
      throw failure.includes('EADDRINUSE') ? new PortUnavailableError(failure) : new Error(failure);
  }

  async close(): Promise<void> {
    this.lifetime.abort();
    await this.looking;
    await Promise.all(Array.from(this.links.values(), ({ socket }) => socket.close()));
    this.links.clear();
  }

  private get closed(): boolean {
    return this.lifetime.signal.aborted;
  }

  private get interval(): number {
    return this.clock.now() - this.lastChange < SETTLING_TIME ? SETTLING_INTERVAL : POLL_INTERVAL;
  }

  private async look(found: (transport: Transport) => TransportListener): Promise<void> {
    const present = new Map(
      hostLinks(this.options).map((link) => [`${link.interface} ${link.family} ${link.hardwareAddress}`, link]),
    );
    for (const key of this.failures.keys()) if (!present.has(key)) this.failures.delete(key);
    for (const key of this.links.keys()) if (!present.has(key)) await this.drop(key);
    for (const [key, link] of present) {
      try {
        const known = this.links.get(key);
        if (known) this.update(known, link);
        else await this.open(key, link, found);
      } catch (error) {
        const failure = `Cannot use multicast DNS on ${link.interface} (${link.family}): ${messageOf(error)}`;
        if (!this.failures.has(key)) log.warning(failure);
        this.failures.set(key, failure);
        await this.drop(key);
      }
    }
  }

  private async open(key: string, link: HostLink, found: (transport: Transport) => TransportListener): Promise<void> {
    const socket = await LinkSocket.open(link);
    if (this.closed) return socket.close();
    log.debug(`Using ${link.interface} as ${socket.addresses.join(', ')}`);
    const listener = found(socket);
    this.links.set(key, { socket, listener, subnets: JSON.stringify(link.subnets) });
    this.lastChange = this.clock.now();
    this.failures.delete(key);
    socket.listen((message, from) => {
      if (!this.closed && this.cameBy(socket, from.address)) listener.received(message, from);
    });
  }

  private update(known: OpenLink, link: HostLink): void {
    const subnets = JSON.stringify(link.subnets);
    if (this.closed || subnets === known.subnets) return;
    this.lastChange = this.clock.now();
    known.subnets = subnets;
    known.socket.readdress(link);
    known.listener.readdressed();
  }

  private async drop(key: string): Promise<void> {
    const link = this.links.get(key);
    if (!link || this.closed) return;
    log.debug(`Lost ${link.socket.interface} (${link.socket.family})`);
    this.lastChange = this.clock.now();
    this.links.delete(key);
    const closing = link.socket.close();
    link.listener.lost();
    await closing;
  }

  /**
   * Node does not say which interface an IPv4 packet came by, so its source must. One from a foreign subnet is still
   * from a neighbour (RFC 6762 section 11), but can be placed only if there is just one LAN.
   */
  private cameBy(socket: LinkSocket, source: string): boolean {
    if (socket.family === 'IPv6' || socket.isNeighbour(source)) return true;
    const others = Array.from(this.links.values(), (link) => link.socket).filter(
      (other) => other !== socket && other.family === 'IPv4',
    );
    return !socket.loopback && others.every((other) => other.loopback && !other.isNeighbour(source));
  }
}
