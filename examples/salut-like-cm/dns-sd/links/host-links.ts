import { existsSync, readFileSync } from 'node:fs';
import { SocketAddress } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Link, LinkOptions } from '../dns-sd';

export interface HostLink extends Link {
  readonly loopback: boolean;
  /** Tells an interface from an earlier one of the same name. */
  readonly hardwareAddress: string;
  readonly subnets: readonly { readonly address: string; readonly prefix: number }[];
}

const IPV6_ADDRESSES = '/proc/net/if_inet6';
/** IFA_F_TENTATIVE: duplicate address detection has not passed yet, and nothing can be sent from the address. */
const TENTATIVE = 0x40;

/** The links that this host can multicast on now. */
export function hostLinks({ interfaces }: LinkOptions = {}): HostLink[] {
  const links = new Map<string, HostLink>();
  const tentative = tentativeAddresses();
  for (const [label, addresses = []] of Object.entries(networkInterfaces())) {
    // `eth0:1` is one more address of eth0.
    const name = label.replace(/:.*/, '');
    for (const { address, family, internal, mac, cidr } of addresses) {
      if (interfaces && !internal && !interfaces.includes(name)) continue;
      // Linux has no IPv6 multicast route on loopback.
      if (family === 'IPv6' && (internal || tentative.has(`${address}%${name}`))) continue;
      const key = `${name} ${family}`;
      const link = links.get(key) ?? { interface: name, family, loopback: internal, hardwareAddress: mac, subnets: [] };
      const prefix = Number(cidr?.split('/')[1] ?? (family === 'IPv4' ? 32 : 128));
      links.set(key, { ...link, subnets: [...link.subnets, { address, prefix }] });
    }
  }
  return [...links.values()];
}

function tentativeAddresses(): Set<string> {
  const tentative = new Set<string>();
  if (!existsSync(IPV6_ADDRESSES)) return tentative;
  for (const line of readFileSync(IPV6_ADDRESSES, 'utf8').split('\n')) {
    const [hex = '', , , , flags = '0', name = ''] = line.split(/ +/);
    if ((parseInt(flags, 16) & TENTATIVE) === 0) continue;
    const { address } = new SocketAddress({ address: hex.replace(/.{4}(?!$)/g, '$&:'), family: 'ipv6' });
    tentative.add(`${address}%${name}`);
  }
  return tentative;
}
