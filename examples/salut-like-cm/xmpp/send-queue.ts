import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

/**
 * How many bytes the kernel holds for a socket, unsent or unacknowledged. Node has no call for `SIOCOUTQ`, so this reads
 * Linux's table of sockets. Zero where there is no such table.
 */
export function sendQueueOf({ localPort, remotePort, localFamily }: Socket): number {
  if (!localPort || !remotePort) return 0;
  const hex = (port: number): string => port.toString(16).toUpperCase().padStart(4, '0');
  // The local and the remote address and port, the state, and then the length of the queue.
  const row = new RegExp(`:${hex(localPort)} \\w+:${hex(remotePort)} \\w\\w (\\w+):`, 'g');
  try {
    const table = readFileSync(localFamily === 'IPv6' ? '/proc/net/tcp6' : '/proc/net/tcp', 'latin1');
    return Math.max(0, ...Array.from(table.matchAll(row), ([, length = '0']) => parseInt(length, 16)));
  } catch {
    return 0;
  }
}
