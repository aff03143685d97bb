import { BlockList } from 'node:net';
import type { HostLink } from './host-links';

/** Returns a test of whether an address of the link's family is in one of its subnets. */
export function subnetTest({ family, subnets }: HostLink): (address: string) => boolean {
  if (family === 'IPv4') {
    // This runs for each packet and link, and BlockList takes microseconds.
    const ranges = subnets.map(({ address, prefix }) => ({ member: numberOf(address), size: 2 ** (32 - prefix) }));
    return (address) => {
      const number = numberOf(address);
      return ranges.some(({ member, size }) => Math.floor(number / size) === Math.floor(member / size));
    };
  }
  const list = new BlockList();
  for (const { address, prefix } of subnets) list.addSubnet(address, prefix, 'ipv6');
  return (address) => list.check(address.replace(/%.*/, ''), 'ipv6');
}

export function isLinkLocalIpv6(address: string): boolean {
  return /^fe[89ab].:/.test(address);
}

/** A packet's source is tested against every link in turn, and parsed once. */
let last = { ipv4: '', number: 0 };

function numberOf(ipv4: string): number {
  if (ipv4 !== last.ipv4) last = { ipv4, number: ipv4.split('.').reduce((sum, byte) => sum * 256 + Number(byte), 0) };
  return last.number;
}
