/** What the kernel says of this host's interfaces, and which of them to multicast on. */
import { readFileSync } from 'node:fs';
import { SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Link, LinkOptions } from '../dns-sd';

export interface HostLink extends Link {
  /** The kernel's number for the interface. An adapter that is plugged in again has a new one. */
  readonly index: number;
  readonly loopback: boolean;
  /** It can multicast, and is no point-to-point tunnel. */
  readonly lan: boolean;
  readonly subnets: readonly { readonly address: string; readonly prefix: number }[];
}

/** The kernel's tables as they come, which are cheap to read and to compare. */
export interface Tables {
  readonly interfaces: ReturnType<typeof networkInterfaces>;
  /** A line for each interface with IPv4: its index and name. */
  readonly ipv4: readonly string[];
  /** A line for each IPv6 address: itself, index, prefix, scope, flags and name. */
  readonly ipv6: readonly string[];
}

/** IFA_F_TENTATIVE: duplicate address detection has not passed yet, and nothing can be sent from the address. */
const TENTATIVE = 0x40;
const IFF_POINTOPOINT = 0x10;
const IFF_MULTICAST = 0x1000;
const NO_HARDWARE_ADDRESS = '00:00:00:00:00:00';

/** Gives back `last` itself if the interfaces show that it still holds, which spares reading the other two tables. */
export function readTables(last?: Tables): Tables {
  const interfaces = networkInterfaces();
  if (last && showsEveryChange(last) && JSON.stringify(interfaces) === JSON.stringify(last.interfaces)) return last;
  return {
    interfaces,
    ipv4: read('/proc/net/igmp').match(/^\d+\t[^\s:]+/gm) ?? [],
    ipv6: read('/proc/net/if_inet6').match(/.+/g) ?? [],
  };
}

/** Every link that is up and has an address, whether or not it is one to use. */
export function linksIn({ interfaces, ipv4, ipv6 }: Tables): HostLink[] {
  const indexes = new Map(ipv4.map((line) => line.split('\t')).map(([index, name]) => [name, Number(index)]));
  const tentative = new Set<string>();
  for (const line of ipv6) {
    const [hex = '', index = '', , , flags = '', name = ''] = line.split(/ +/);
    const { address } = new SocketAddress({ address: hex.replace(/.{4}(?!$)/g, '$&:'), family: 'ipv6' });
    indexes.set(name, parseInt(index, 16));
    if (parseInt(flags, 16) & TENTATIVE) tentative.add(`${address}%${name}`);
  }

  const links = new Map<string, HostLink>();
  for (const [label, addresses = []] of Object.entries(interfaces)) {
    // `eth0:1` is one more address of eth0.
    const name = label.replace(/:.*/, '');
    const index = indexes.get(name) ?? 0;
    for (const { address, family, internal: loopback, mac, cidr } of addresses) {
      // Linux has no IPv6 multicast route on loopback.
      if (family === 'IPv6' && (loopback || tentative.has(`${address}%${name}`))) continue;
      const key = `${name} ${family}`;
      const link = links.get(key) ?? {
        interface: name,
        family,
        index,
        loopback,
        lan: isLan(name, index, mac),
        subnets: [],
      };
      const prefix = Number(cidr?.split('/')[1] ?? (family === 'IPv4' ? 32 : 128));
      links.set(key, { ...link, subnets: [...link.subnets, { address, prefix }] });
    }
  }
  return [...links.values()];
}

/** Avahi's choice, unless interfaces are named. Loopback is always used, so that the users of one host meet. */
export function isChosen(link: HostLink, { interfaces = [] }: LinkOptions): boolean {
  return link.loopback || (interfaces.length > 0 ? interfaces.includes(link.interface) : link.lan);
}

/** The links to multicast on now. */
export function hostLinks(options: LinkOptions = {}): HostLink[] {
  return linksIn(readTables()).filter((link) => isChosen(link, options));
}

/** Equal for as long as sockets that were opened on the link work. */
export function linkKey({ interface: name, family, index }: HostLink): string {
  return `${name} ${family} ${index}`;
}

/** Whether `interfaces` is enough to watch. It shows an index only as an fe80:: address's scope, and never the flags. */
function showsEveryChange({ interfaces, ipv6 }: Tables): boolean {
  return (
    Object.values(interfaces).every((all) => all?.some(({ internal, scopeid }) => internal || scopeid)) &&
    !ipv6.some((line) => parseInt(line.split(/ +/)[4] ?? '', 16) & TENTATIVE)
  );
}

function isLan(name: string, index: number, hardwareAddress: string): boolean {
  const attribute = (file: string): number => Number(read(`/sys/class/net/${name}/${file}`));
  // In a sandbox, /sys may be missing or show another namespace. A tunnel then shows by having no hardware address.
  if (index === 0 || attribute('ifindex') !== index) return hardwareAddress !== NO_HARDWARE_ADDRESS;
  return (attribute('flags') & (IFF_MULTICAST | IFF_POINTOPOINT)) === IFF_MULTICAST;
}

/** A file is missing if the kernel lacks its protocol, or if its interface has just gone. */
function read(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
