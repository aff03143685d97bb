import { mkdir, mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Host } from './host';
import { UNPRIVILEGED } from './unprivileged';

export const ZNC_PORT = 6600;

export interface ZncUser {
  nick: string;
  password: string;
  /** By name: the port of a server on the host's loopback, and a room that ZNC stays in there. */
  networks: Record<string, { port: number; room: string }>;
}

/**
 * The ZNC bouncer on a host's loopback, with one user. A client picks a network with the server password
 * `NICK/NETWORK:PASSWORD`. Resolves once it listens, which is before it has reached its servers. It ends with the host.
 * The host needs a link: ZNC resolves no address on a machine that has only loopback.
 */
export async function startZnc(host: Host, user: ZncUser): Promise<void> {
  const folder = await mkdtemp(join(host.home, 'znc-'));
  await mkdir(join(folder, 'configs'));
  await writeFile(join(folder, 'configs/znc.conf'), configuration(user));
  // As root it waits 30 seconds, even with --allow-root.
  const daemon = host.start([...UNPRIVILEGED, 'znc', '--foreground', '--no-color', '--datadir', folder]);
  await daemon.waitFor('Staying open for debugging');
}

function configuration({ nick, password, networks }: ZncUser): string {
  const sections = Object.entries(networks).map(
    ([name, { port, room }]) => `<Network ${name}>
Server = 127.0.0.1 ${port}
FloodRate = -1
<Chan ${room}>
</Chan>
</Network>`,
  );
  return `Version = 1.8.2
ConnectDelay = 1
ServerThrottle = 0
<Listener clients>
Host = 127.0.0.1
Port = ${ZNC_PORT}
IPv6 = false
AllowWeb = false
</Listener>
<User ${nick}>
Nick = ${nick}
<Pass password>
Method = plain
Hash = ${password}
</Pass>
${sections.join('\n')}
</User>
`;
}
