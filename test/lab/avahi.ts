import { symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { AvahiBrowser } from './avahi-browser';
import { AvahiClient } from './avahi-client';
import { AvahiService, type ServiceDescription } from './avahi-service';
import type { Host } from './host';
import type { Program } from './program';

const PRESENCE = '_presence._tcp';
const DAEMON = ['avahi-daemon', '--no-drop-root', '--no-chroot', '--no-rlimits'];

/**
 * The mounts are the host's own. They hide the machine's static services, and give avahi the id of the host's user: the
 * daemon insists on giving avahi its run folder, and a user namespace has only the one user.
 */
const LAUNCH_SCRIPT = `
file=$1
shift
id=$("$@" id -u)
mount -t tmpfs tmpfs /etc/avahi
printf 'root:x:0:0::/root:/bin/sh\\navahi:x:%d:%d::/run:/bin/false\\n' $id $id >/run/passwd
printf 'root:x:0:\\navahi:x:%d:\\n' $id >/run/group
mount --bind /run/passwd /etc/passwd
mount --bind /run/group /etc/group
exec "$@" ${DAEMON.join(' ')} --file="$file"`;

/** A real avahi-daemon on a host, with a system bus through which the host's programs reach it. It ends with the host. */
export class Avahi {
  private constructor(
    private readonly host: Host,
    private readonly busAddress: string,
    public daemon: Program,
  ) {}

  /**
   * Resolves once Avahi has claimed the host's name. It speaks IPv4 alone unless told otherwise.
   * `settings` are more lines for the `[server]` section of its configuration.
   */
  static async start(host: Host, { ipv4 = true, ipv6 = false, settings = '' } = {}): Promise<Avahi> {
    const bus = await host.startBus();
    await symlink(decodeURIComponent(bus.address.replace('unix:path=', '')), host.systemBusPath);
    const file = join(host.home, 'avahi-daemon.conf');
    await writeFile(file, configuration(ipv4, ipv6, settings));
    const daemon = host.start(['sh', '-ec', LAUNCH_SCRIPT, 'avahi', file, ...host.asUser], { root: true });
    await daemon.waitFor('Server startup complete');
    return new Avahi(host, bus.address, daemon);
  }

  /** Ends the daemon with `signal` and starts another on the same bus. */
  async restart(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.daemon.kill(signal);
    await this.daemon.exited;
    this.daemon = this.host.start([...DAEMON, `--file=${join(this.host.home, 'avahi-daemon.conf')}`]);
    await this.daemon.waitFor('Server startup complete');
  }

  /** Resolves once probing is over, and fails if the name is taken. */
  async publish(service: ServiceDescription): Promise<AvahiService> {
    return AvahiService.publish(await this.connect(), { type: PRESENCE, txt: { txtvers: '1' }, ...service });
  }

  async browse(type = PRESENCE): Promise<AvahiBrowser> {
    return AvahiBrowser.start(await this.connect(), type);
  }

  /** A connection for the rest of Avahi's D-Bus interface. */
  async connect(): Promise<AvahiClient> {
    const client = await AvahiClient.connect(this.busAddress);
    this.host.onClose(() => client.close());
    return client;
  }
}

function configuration(ipv4: boolean, ipv6: boolean, settings: string): string {
  const flag = (on: boolean) => (on ? 'yes' : 'no');
  return `[server]
use-ipv4=${flag(ipv4)}
use-ipv6=${flag(ipv6)}
deny-interfaces=lo
${settings}
[wide-area]
enable-wide-area=no
[publish]
publish-workstation=no
publish-hinfo=no
publish-aaaa-on-ipv4=${flag(ipv6)}
`;
}
