import type { Socket } from 'node:dgram';
import { Lifetime, Logger, messageOf, onAbort } from 'telepathy-ts';
import type { Clock } from '../../scheduling/clock';
import { PortUnavailableError, type LinkChange, type LinkOptions } from '../dns-sd';
import { linkKey, type HostLink } from '../links/host-links';
import { watchHostLinks, type LinkSurvey } from '../links/link-monitor';
import { subnetTest } from '../links/subnets';
import type { Endpoint } from '../wire/message';
import { decodeMessage } from '../wire/message-decoder';
import { Alarm } from './alarm';
import { LinkTransport } from './link-transport';
import { joinGroup, MdnsSocket } from './mdns-socket';
import type { Network, Transport, TransportListener } from './transport';

const log = new Logger('dns-sd');

/** How soon a link that could not be used is tried again. */
const RETRY_INTERVAL = 5000;

type Found = (transport: Transport) => TransportListener;

interface OpenLink {
  readonly transport: LinkTransport;
  readonly membership: Socket;
  readonly listener: TransportListener;
  subnets: string;
}

/** Keeps a transport open on each chosen link of this host, and hands each packet to the links that it came by. */
export class LinkWatcher implements Network {
  private readonly lifetime = new Lifetime();
  private readonly links = new Map<string, OpenLink>();
  /** Why the other links cannot be used. They are tried again, but reported once. */
  private readonly failures = new Map<string, Error>();
  private readonly watchers = new Set<(change: LinkChange) => void>();
  private ipv4?: MdnsSocket;
  private ipv4Links: readonly OpenLink[] = [];
  /** Tests for the IPv4 subnets of the links that are not chosen. */
  private shunned: readonly ((address: string) => boolean)[] = [];
  private adjusting = Promise.resolve();
  private retry?: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly options: LinkOptions = {},
  ) {}

  watch(found: Found): void {
    const adjust = (change?: LinkChange): void => {
      this.adjusting = this.adjusting
        .then(() => this.adjust(survey, found, change))
        .catch((error: unknown) => log.error('A change of link could not be handled', error));
    };
    let survey = watchHostLinks(
      this.options,
      (links, change, others) => {
        survey = { links, others };
        adjust(change);
      },
      this.lifetime.signal,
    );
    this.retry = new Alarm(this.clock, adjust);
    adjust();
  }

  watchChanges(changed: (change: LinkChange) => void, signal: AbortSignal): void {
    this.watchers.add(changed);
    onAbort(signal, () => this.watchers.delete(changed));
  }

  async ready(): Promise<void> {
    await this.adjusting;
    const failures = [...this.failures.values()];
    const taken = failures.find((failure) => failure instanceof PortUnavailableError);
    // IPv6 alone would hide us from most peers, and has no rooms.
    if (taken && !this.ipv4) throw taken;
    if (failures[0] && this.links.size === 0) throw failures[0];
  }

  async close(): Promise<void> {
    this.lifetime.abort();
    await this.adjusting;
    this.retry?.clear();
    await Promise.all([this.ipv4?.close(), ...Array.from(this.links.values(), (link) => this.release(link))]);
    this.links.clear();
  }

  private get closed(): boolean {
    return this.lifetime.signal.aborted;
  }

  private async adjust({ links, others }: LinkSurvey, found: Found, change?: LinkChange): Promise<void> {
    const present = new Map(links.map((link) => [linkKey(link), link]));
    this.shunned = others.filter(({ family }) => family === 'IPv4').map(subnetTest);
    for (const key of this.failures.keys()) if (!present.has(key)) this.failures.delete(key);
    for (const key of this.links.keys()) if (!present.has(key)) await this.drop(key);
    for (const [key, link] of present) {
      if (this.closed) return;
      const known = this.links.get(key);
      if (known) this.update(known, link, change === 'wake');
      else await this.open(key, link, found).catch((error: unknown) => this.fail(key, link, error));
    }
    if (change) for (const changed of this.watchers) changed(change);
  }

  private async open(key: string, link: HostLink, found: Found): Promise<void> {
    const socket =
      link.family === 'IPv4'
        ? (this.ipv4 ??= await MdnsSocket.open(link, (bytes, from) => this.deliver(bytes, from, this.cameBy(from))))
        : await MdnsSocket.open(link, (bytes, from) => this.deliver(bytes, from, [this.links.get(key) ?? []].flat()));
    const transport = new LinkTransport(link, socket);
    const membership = await joinGroup(link.family, transport.selector).catch(async (error: unknown) => {
      await this.release({ transport });
      throw error;
    });
    if (this.closed) return this.release({ transport, membership });

    log.debug(`Using ${link.interface} as ${transport.addresses.join(', ')}`);
    const opened = { transport, membership, listener: found(transport), subnets: JSON.stringify(link.subnets) };
    this.links.set(key, opened);
    if (link.family === 'IPv4') this.ipv4Links = [...this.ipv4Links, opened];
    this.failures.delete(key);
  }

  private fail(key: string, link: HostLink, cause: unknown): void {
    const message = `Cannot use multicast DNS on ${link.interface} (${link.family}): ${messageOf(cause)}`;
    const taken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
    if (!this.failures.has(key)) log.warning(message);
    this.failures.set(key, taken ? new PortUnavailableError(message, { cause }) : new Error(message, { cause }));
    this.retry?.setWithin(RETRY_INTERVAL);
  }

  private update(known: OpenLink, link: HostLink, woke: boolean): void {
    const subnets = JSON.stringify(link.subnets);
    if (!woke && subnets === known.subnets) return;
    known.subnets = subnets;
    known.transport.readdress(link);
    known.listener.rejoined();
  }

  private async drop(key: string): Promise<void> {
    const link = this.links.get(key);
    if (!link || this.closed) return;
    log.debug(`Lost ${link.transport.interface} (${link.transport.family})`);
    this.links.delete(key);
    this.ipv4Links = this.ipv4Links.filter((other) => other !== link);
    link.transport.cutOff();
    link.listener.lost();
    await this.release(link);
  }

  private async release({ transport, membership }: { transport: LinkTransport; membership?: Socket }): Promise<void> {
    membership?.close();
    if (transport.socket !== this.ipv4) await transport.socket.close();
  }

  private deliver(bytes: Buffer, from: Endpoint, links: readonly OpenLink[]): void {
    if (this.closed || links.length === 0) return;
    const message = decodeMessage(bytes, (name) => links.some(({ listener }) => listener.concerns(name)));
    if (message) for (const { listener } of links) listener.received(message, from);
  }

  /**
   * Node does not say which interface an IPv4 packet came by, so its source must. One from a foreign subnet is still
   * from a neighbour (RFC 6762 section 11), but can be placed only if there is just one LAN.
   */
  private cameBy({ address }: Endpoint): readonly OpenLink[] {
    const near = this.ipv4Links.filter(({ transport }) => transport.isNeighbour(address));
    if (near.length > 0 || this.shunned.some((holds) => holds(address))) return near;
    const lans = this.ipv4Links.filter(({ transport }) => !transport.loopback);
    return lans.length === 1 ? lans : [];
  }
}
