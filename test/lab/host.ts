import type { Socket as UdpSocket } from 'node:dgram';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import type { AddressInfo, Server, Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PrivateBus } from '../../src/bus/private-bus';
import { Link } from './link';
import { Namespace } from './namespace';
import { openSocket } from './open-socket';
import { killGroup, type Program, type ProgramOptions } from './program';
import { UNPRIVILEGED } from './unprivileged';

export interface HostOptions {
  /** The links to plug into: `[0]` unless given. With `[]` the host has loopback alone. */
  links?: (0 | 1)[];
  /** Whether there is a default route, through the first link plugged. These three are true unless given. */
  defaultRoute?: boolean;
  ipv4?: boolean;
  ipv6?: boolean;
  /** The installed services that its session bus can start, besides those in its home folder. */
  services?: readonly string[];
  /** Runs its programs and buses as an ordinary user, as a desktop needs. Those buses refuse the test, which is root. */
  unprivileged?: boolean;
}

/** One machine on a Lan, with its own network, host name, /run, home folder and session bus. */
export class Host {
  /** In the order that they were plugged. */
  readonly links: Link[] = [];
  /** What its programs inherit. */
  readonly env: NodeJS.ProcessEnv;
  /** The session bus. Its services are activated on this host, and the test can connect to it too. */
  bus!: PrivateBus;
  private readonly lifetime = new AbortController();
  private readonly cleanUps: (() => unknown)[] = [];
  private closed?: Promise<void>;

  private constructor(
    readonly name: string,
    readonly home: string,
    private readonly number: number,
    private readonly options: HostOptions,
    private readonly fabric: Namespace,
    private readonly namespace: Namespace,
  ) {
    this.env = {
      ...process.env,
      HOME: home,
      XDG_DATA_HOME: join(home, '.local/share'),
      XDG_CONFIG_HOME: join(home, '.config'),
      XDG_CACHE_HOME: join(home, '.cache'),
      XDG_RUNTIME_DIR: home,
      // GLib's defaults would ask dconf and NetworkManager, which a host does not run.
      GSETTINGS_BACKEND: 'memory',
      GIO_USE_NETWORK_MONITOR: 'base',
    };
  }

  /** Tests call `Lan.addHost`. */
  static async create(fabric: Namespace, name: string, number: number, options: HostOptions): Promise<Host> {
    if (!/^[\w.-]+$/.test(name)) throw new Error(`"${name}" is no host name`);
    const namespace = await Namespace.create(`hostname ${name}; mount -t tmpfs tmpfs /run; ip link set lo up`);
    const host = new Host(name, await mkdtemp(join(tmpdir(), 'lab-')), number, options, fabric, namespace);
    try {
      await mkdir(join(host.home, '.local/share/dbus-1/services'), { recursive: true });
      // Programs activated later find the system bus through this link, should Avahi start one.
      host.env.DBUS_SYSTEM_BUS_ADDRESS = `unix:path=${host.systemBusPath}`;
      host.bus = await host.startBus(options.services);
      host.env.DBUS_SESSION_BUS_ADDRESS = host.bus.address;
      for (const link of options.links ?? [0]) await host.plug(link);
      return host;
    } catch (error) {
      await host.close();
      throw error;
    }
  }

  /** The first link. */
  get link(): Link {
    if (!this.links[0]) throw new Error(`${this.name} has no link`);
    return this.links[0];
  }

  /** The IPv4 address on the first link. */
  get address(): string {
    return this.link.ipv4;
  }

  /** Where this host's programs look for a system bus. Nothing is there until Avahi starts. */
  get systemBusPath(): string {
    return join(this.home, 'system-bus');
  }

  /** Put before a command of root's to run it as this host's user. */
  get asUser(): readonly string[] {
    return this.options.unprivileged ? UNPRIVILEGED : [];
  }

  async plug(link: 0 | 1): Promise<Link> {
    const { ipv4 = true, ipv6 = true, defaultRoute = true } = this.options;
    const plan = { link, number: this.number, ipv4, ipv6, defaultRoute: defaultRoute && this.links.length === 0 };
    const plugged = await Link.plug(this.fabric, this.namespace, plan);
    this.links.push(plugged);
    return plugged;
  }

  /** Drops this share of the UDP packets that arrive from other hosts, at random. Needs nftables. */
  async setPacketLoss(percent: number): Promise<void> {
    const rule = percent > 0 ? `iifname "lan*" meta l4proto udp numgen random mod 100 <= ${percent - 1} drop;` : '';
    const chain = `chain input { type filter hook input priority 0; ${rule} }`;
    await this.run(['nft', `flush ruleset; table inet loss { ${chain}; }`], { root: true });
  }

  /** Starts a program, which ends with the host at the latest. */
  start(command: readonly string[], { env, root }: ProgramOptions = {}): Program {
    return this.namespace.start([...(root ? [] : this.asUser), ...command], { ...this.env, ...env });
  }

  /** Runs a program to its end and returns its standard output. Fails with its log unless it exits with 0. */
  run(command: readonly string[], options?: ProgramOptions): Promise<string> {
    return this.start(command, options).output();
  }

  /** Starts one more bus on this host. It ends with the host, and so do the services that it activated. */
  async startBus(services?: readonly string[]): Promise<PrivateBus> {
    const launcher = [...this.namespace.launcher, ...this.asUser];
    const bus = await PrivateBus.start({ env: this.env, services, launcher });
    this.onClose(() => {
      killGroup(bus.pid);
      return bus.stop();
    });
    return bus;
  }

  /** A TCP server of the test's own that listens on this host, by default on every address and any port. */
  async listen(port = 0, address?: string): Promise<Server & { port: number }> {
    const server = await this.open<Server>('listen', { port, host: address });
    server.on('connection', (socket) => this.onClose(() => socket.destroy()));
    this.onClose(() => server.close());
    return Object.assign(server, { port: (server.address() as AddressInfo).port });
  }

  /** A TCP connection of the test's own that comes from this host. Fails as `net.connect` does, with a `code`. */
  async dial(address: string, port: number, localAddress?: string): Promise<Socket> {
    const socket = await this.open<Socket>('dial', { host: address, port, localAddress });
    this.onClose(() => socket.destroy());
    return socket;
  }

  /** A bound UDP socket of the test's own on this host. It shares its port, as mDNS sockets do. */
  async udp(port = 0, type: 'udp4' | 'udp6' = 'udp4'): Promise<UdpSocket> {
    const socket = await this.open<UdpSocket>('udp', { type, port });
    this.onClose(() => socket[Symbol.asyncDispose]());
    return socket;
  }

  /** Has `cleanUp` run when the host closes, before those given earlier. */
  onClose(cleanUp: () => unknown): void {
    if (this.closed) cleanUp();
    else this.cleanUps.push(cleanUp);
  }

  /** Pulls the plug: nothing on the host gets to say goodbye. Safe to repeat. */
  close(): Promise<void> {
    return (this.closed ??= this.end());
  }

  private open<T>(kind: 'listen' | 'dial' | 'udp', options: object): Promise<T> {
    return openSocket(this.namespace.launcher, { kind, options }, this.lifetime.signal);
  }

  private async end(): Promise<void> {
    this.lifetime.abort();
    await this.namespace.close();
    for (const cleanUp of this.cleanUps.reverse()) await cleanUp();
    await rm(this.home, { recursive: true, force: true, maxRetries: 3 });
  }
}
