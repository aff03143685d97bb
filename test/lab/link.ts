import type { Namespace } from './namespace';

interface LinkPlan {
  link: 0 | 1;
  /** The host's number, which ends each of its addresses. */
  number: number;
  ipv4: boolean;
  ipv6: boolean;
  defaultRoute: boolean;
}

/** A host's interface on one link. Host 2 on link 0 has lan0, with 10.77.0.2/24, fd77::2/64 and fe80::2/64. */
export class Link {
  readonly name: string;
  ipv4: string;
  readonly ipv6: string;
  readonly linkLocal: string;
  /** The cable's other end, in the switch. */
  private readonly port: string;

  private constructor(
    private readonly fabric: Namespace,
    private readonly host: Namespace,
    private readonly plan: LinkPlan,
  ) {
    const { link, number } = plan;
    this.name = `lan${link}`;
    this.port = `host${number}-${link}`;
    this.ipv4 = `10.77.${link}.${number}`;
    this.ipv6 = link === 0 ? `fd77::${number}` : `fd77:${link}::${number}`;
    this.linkLocal = `fe80::${number}`;
  }

  static async plug(fabric: Namespace, host: Namespace, plan: LinkPlan): Promise<Link> {
    const link = new Link(fabric, host, plan);
    const { port } = link;
    await fabric.shell(`
      ip link add ${port} type veth peer name ${link.name} netns ${host.pid}
      ip link set ${port} master br${plan.link} up`);
    await host.shell(
      plan.ipv6
        ? `ip link set ${link.name} addrgenmode none`
        : `echo 1 >/proc/sys/net/ipv6/conf/${link.name}/disable_ipv6`,
    );
    await link.up();
    return link;
  }

  async down(): Promise<void> {
    await this.host.shell(`ip link set ${this.name} down`);
  }

  /** Brings the interface up, with the addresses and the route that it lost by going down. */
  async up(): Promise<void> {
    const { name, plan } = this;
    const ipv6 = plan.ipv6 ? [this.linkLocal, this.ipv6] : [];
    await this.host.shell(`
      ip link set ${name} up
      until ip link show ${name} | grep -q 'state UP'; do sleep 0.02; done
      ${ipv6.map((address) => `ip address replace ${address}/64 dev ${name} nodad`).join('\n')}
      ${plan.ipv4 ? this.ipv4SetUp() : ''}`);
    // The kernel may take a second to notice the carrier, and until then the bridge drops all from this port.
    await this.fabric.shell(`until ip -d link show ${this.port} | grep -q 'state forwarding'; do sleep 0.02; done`);
  }

  /** Replaces the IPv4 address, as a new DHCP lease would. */
  async changeAddress(ipv4: string): Promise<void> {
    this.ipv4 = ipv4;
    await this.host.shell(`ip -4 address flush dev ${this.name}\n${this.ipv4SetUp()}`);
  }

  private ipv4SetUp(): string {
    const route = this.plan.defaultRoute ? `ip route replace default dev ${this.name}` : '';
    return `ip address replace ${this.ipv4}/24 dev ${this.name}\n${route}`;
  }
}
