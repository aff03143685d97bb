import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { BlockList } from 'node:net';
import { Logger, messageOf } from 'telepathy-ts';
import { openMdns, type Mdns, type WirePacket } from '../wire/bonjour';
import type { Family } from '../dns-sd';
import type { HostLink } from '../links/host-links';
import { fromWire, toWire } from '../wire/message-codec';
import type { Endpoint, Message, Transport } from './transport';

const log = new Logger('dns-sd');

/** RFC 6762 section 3. */
const GROUPS = { IPv4: '224.0.0.251', IPv6: 'ff02::fb' };
/** RFC 6762 section 11. */
const HOP_LIMIT = 255;
/** Room for hundreds of hosts that answer at once. The kernel may grant less. */
const RECEIVE_BUFFER_BYTES = 2 ** 20;

/**
 * The mDNS socket of one link. It is bound to the group's address, so it gets no unicast: none from beyond the link,
 * and none that was meant for another responder on this host (RFC 6762 section 15.1).
 */
export class LinkSocket implements Transport {
  readonly interface: string;
  readonly family: Family;
  readonly loopback: boolean;
  addresses: readonly string[] = [];
  private subnets = new BlockList();
  private readonly socket: Socket;
  private readonly mdns: Mdns;
  /** Settles when all that has been sent has left. */
  private sent: Promise<unknown> = Promise.resolve();
  private closed?: Promise<void>;

  /** Rejects if the port or the group cannot be had. */
  static async open(link: HostLink): Promise<LinkSocket> {
    const opened = new LinkSocket(link);
    try {
      await once(opened.mdns, 'ready');
      opened.readdress(link);
      opened.socket.addMembership(GROUPS[link.family], opened.selector);
      opened.socket.setMulticastTTL(HOP_LIMIT);
      opened.socket.setTTL(HOP_LIMIT);
      opened.socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
      return opened;
    } catch (error) {
      await opened.close();
      throw error;
    }
  }

  private constructor(link: HostLink) {
    this.interface = link.interface;
    this.family = link.family;
    this.loopback = link.loopback;
    const ipv4 = link.family === 'IPv4';
    this.socket = createSocket({
      type: ipv4 ? 'udp4' : 'udp6',
      reuseAddr: true,
      // Every address here is numeric, but Node takes one for a host name if its zone has an underscore.
      lookup: (address, _options, found) => process.nextTick(found, null, address, ipv4 ? 4 : 6),
    });
    this.mdns = openMdns(this.socket, ipv4 ? GROUPS.IPv4 : `${GROUPS.IPv6}%${link.interface}`);
    for (const event of ['warning', 'error']) this.mdns.on(event, (error) => this.note(error));
  }

  /** Takes on the link's present addresses. Throws if they have gone again. */
  readdress({ subnets }: HostLink): void {
    this.addresses = subnets.map(({ address }) => address);
    this.subnets = new BlockList();
    for (const { address, prefix } of subnets) this.subnets.addSubnet(address, prefix, this.blockListFamily);
    this.socket.setMulticastInterface(this.selector);
  }

  isNeighbour(address: string): boolean {
    return this.subnets.check(address.replace(/%.*/, ''), this.blockListFamily);
  }

  /** An IPv6 socket hears its own link, but an IPv4 socket hears them all. */
  listen(received: (message: Message, from: Endpoint) => void): void {
    this.mdns.on('packet', (packet: WirePacket, from: Endpoint) => {
      try {
        const message = fromWire(packet);
        if (message && !this.closed) received(message, from);
      } catch (error) {
        log.error(`A packet from ${from.address} could not be handled`, error);
      }
    });
  }

  send(message: Message, to?: Endpoint): void {
    // RFC 6762 section 11: a forged source must not turn our reply on a host elsewhere.
    if (this.closed || (to && !this.isNeighbour(to.address))) return;
    const sending = new Promise<void>((resolve, reject) => {
      this.mdns.send(toWire(message), to, (error) => (error ? reject(error) : resolve()));
    }).catch((error: unknown) => this.note(error));
    this.sent = this.sent.then(() => sending);
  }

  close(): Promise<void> {
    this.closed ??= this.sent.then(() => new Promise((resolve) => this.mdns.destroy(resolve)));
    return this.closed;
  }

  /** The interface, as the socket options name it. */
  private get selector(): string {
    return this.family === 'IPv4' ? (this.addresses[0] ?? '') : `::%${this.interface}`;
  }

  private get blockListFamily(): 'ipv4' | 'ipv6' {
    return this.family === 'IPv4' ? 'ipv4' : 'ipv6';
  }

  private note(error: unknown): void {
    log.debug(`${this.interface} ${this.family}: ${messageOf(error)}`);
  }
}
