import { Host, type HostOptions } from './host';
import { Namespace } from './namespace';

/** Without snooping a bridge floods multicast, and needs no querier. */
const SWITCH_SET_UP = `
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
for link in 0 1; do
  ip link add br$link type bridge mcast_snooping 0
  ip link set br$link up
done`;

/** Two links, 0 and 1, with throw-away hosts on them. Its switch has a namespace of its own: no Lan hears another. */
export class Lan {
  private readonly hosts: Promise<Host>[] = [];
  private closed?: Promise<void>;

  private constructor(private readonly fabric: Namespace) {}

  static async start(): Promise<Lan> {
    return new Lan(await Namespace.create(SWITCH_SET_UP));
  }

  /** Hosts are numbered from 1 in the order of these calls. */
  addHost(name: string, options: HostOptions = {}): Promise<Host> {
    if (this.closed) return Promise.reject(new Error(`Cannot add ${name}: the Lan is closed`));
    const host = Host.create(this.fabric, name, this.hosts.length + 1, options);
    this.hosts.push(host);
    return host;
  }

  /** Closes every host, with all that runs on it. Safe to repeat. */
  close(): Promise<void> {
    return (this.closed ??= this.end());
  }

  private async end(): Promise<void> {
    const hosts = await Promise.allSettled(this.hosts);
    await Promise.all(hosts.map((host) => host.status === 'fulfilled' && host.value.close()));
    await this.fabric.close();
  }
}
