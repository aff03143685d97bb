import { hostname } from 'node:os';
import { systemClock } from '../scheduling/clock';
import type { DnsSd } from './dns-sd';
import { LinkWatcher } from './multicast/link-watcher';
import { MulticastDnsSd } from './multicast/multicast-dns-sd';

/** Starts DNS-SD on every link of this host. It keeps the process alive until it is closed. */
export function openDnsSd(): DnsSd {
  const label = hostname().replace(/\..*/, '') || 'localhost';
  return new MulticastDnsSd(label, new LinkWatcher(systemClock), systemClock);
}
