import type { Family } from '../dns-sd';
import type { HostLink } from '../links/host-links';
import { isLinkLocalIpv6, subnetTest } from '../links/subnets';
import type { Endpoint, Message } from '../wire/message';
import type { MdnsSocket } from './mdns-socket';
import type { Transport } from './transport';

/** The way onto one of this host's links. */
export class LinkTransport implements Transport {
  readonly interface: string;
  readonly family: Family;
  readonly loopback: boolean;
  addresses: readonly string[] = [];
  isNeighbour: (address: string) => boolean = () => false;
  private gone = false;

  constructor(
    link: HostLink,
    readonly socket: MdnsSocket,
  ) {
    this.interface = link.interface;
    this.family = link.family;
    this.loopback = link.loopback;
    this.readdress(link);
  }

  /** The interface, as the socket options name it. */
  get selector(): string {
    return this.family === 'IPv4' ? (this.addresses[0] ?? '') : `::%${this.interface}`;
  }

  /**
   * Takes on the link's present addresses. As with Avahi, fe80:: is published only where there is no other: a peer that
   * dialled it would call from its own fe80:: address, which Avahi does not publish.
   */
  readdress(link: HostLink): void {
    const all = link.subnets.map(({ address }) => address);
    this.addresses = all.every(isLinkLocalIpv6) ? all : all.filter((address) => !isLinkLocalIpv6(address));
    this.isNeighbour = subnetTest(link);
  }

  /** Nothing is sent after this: our address may by now name another interface. */
  cutOff(): void {
    this.gone = true;
  }

  send(message: Message, to?: Endpoint): void {
    if (this.gone) return;
    // RFC 6762 section 11: a forged source must not turn our reply on a host elsewhere.
    if (!to || this.isNeighbour(to.address)) this.socket.send(message, this.selector, to);
  }
}
