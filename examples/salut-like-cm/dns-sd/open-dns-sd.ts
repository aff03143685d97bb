import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { hostname } from 'node:os';
import { Logger, messageOf, untilAborted } from 'telepathy-ts';
import { systemClock } from '../scheduling/clock';
import { AvahiDnsSd } from './avahi/avahi-dns-sd';
import { DeferredDnsSd } from './deferred-dns-sd';
import type { DnsSd, LinkOptions } from './dns-sd';
import { LinkWatcher } from './multicast/link-watcher';
import { MulticastDnsSd } from './multicast/multicast-dns-sd';

const log = new Logger('dns-sd');

export const DISCOVERIES = ['auto', 'builtin', 'avahi'] as const;
export type Discovery = (typeof DISCOVERIES)[number];

export interface DnsSdOptions extends LinkOptions {
  /** The back end. `auto`, the default, is the built-in one, or Avahi if another program keeps port 5353 to itself. */
  readonly discovery?: Discovery;
}

/** Starts DNS-SD on the links of this host. It keeps the process alive until it is closed. */
export function openDnsSd({ discovery = 'auto', ...links }: DnsSdOptions = {}): DnsSd {
  const label = hostname().replace(/\..*/, '') || 'localhost';
  const builtin = (): DnsSd => new MulticastDnsSd(label, new LinkWatcher(systemClock, links), systemClock);
  const avahi = (): DnsSd => new AvahiDnsSd(label, links, systemClock);
  if (discovery !== 'auto') return { builtin, avahi }[discovery]();

  return new DeferredDnsSd(label, async (signal) => {
    if (!(await isPortTaken())) return builtin();
    const candidate = avahi();
    try {
      await untilAborted(candidate.ready(), signal);
      return candidate;
    } catch (error) {
      if (signal.aborted) return candidate;
      log.warning(`Another program keeps port 5353 to itself. ${messageOf(error)}`);
      await candidate.close();
      // It may still have the port for IPv6. If not, it says so.
      return builtin();
    }
  });
}

/** IPv4 decides: rooms need it, and so do many peers. */
async function isPortTaken(): Promise<boolean> {
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  try {
    // Bound to the group, it takes no unicast from another responder meanwhile.
    await once(socket.bind(5353, '224.0.0.251'), 'listening');
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
  } finally {
    socket.close();
  }
}
