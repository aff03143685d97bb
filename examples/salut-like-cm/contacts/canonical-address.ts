import { isIPv6, SocketAddress } from 'node:net';

/**
 * The one spelling of an IP address, so that DNS's and a socket's can be compared. A dual-stack socket's
 * `::ffff:10.0.0.1` is `10.0.0.1`. A zone stays: `fe80::1` on another link is another host.
 */
export function canonicalAddress(text: string): string {
  const [host = '', zone] = text.split('%');
  if (!isIPv6(host)) return text;
  const { address } = new SocketAddress({ address: host, family: 'ipv6' });
  return zone ? `${address}%${zone}` : address.replace(/^::ffff:(?=\d+\.)/, '');
}
