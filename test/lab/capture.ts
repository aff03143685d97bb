import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Host } from './host';

const DISCARD_PORT = 9;

/** Records all that crosses a host's cable. The result stops it, with a last datagram to `other`, and gives the bytes. */
export async function capture(host: Host, other: Host): Promise<() => Promise<Buffer>> {
  const last = randomUUID();
  const tap = host.start(['/usr/bin/python3', join(__dirname, 'capture.py'), host.link.name, last], { root: true });
  await tap.waitFor('capturing');
  return async () => {
    (await host.udp()).send(last, DISCARD_PORT, other.address);
    return Buffer.from((await tap.output()).replaceAll('\n', ''), 'hex');
  };
}
