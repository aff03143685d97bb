import { mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Host } from './host';
import type { Program } from './program';
import { UNPRIVILEGED } from './unprivileged';

export interface NgircdOptions {
  /** 6667 unless given. */
  port?: number;
  /** More of ngircd.conf, with its section headers: `[SSL]`, `[Channel]`, or settings that replace the lab's. */
  config?: string;
}

/** A real IRC server on a host's loopback, without flood penalties or look-ups. It ends with the host. */
export class Ngircd {
  readonly address = '127.0.0.1';

  private constructor(
    readonly port: number,
    readonly daemon: Program,
  ) {}

  /** Resolves once it listens. */
  static async start(host: Host, { port = 6667, config = '' }: NgircdOptions = {}): Promise<Ngircd> {
    const folder = await mkdtemp(join(host.home, 'ngircd-'));
    const file = join(folder, 'ngircd.conf');
    await writeFile(file, `${configuration(port)}${config}\n`);
    // As root it insists on changing user.
    const daemon = host.start([...UNPRIVILEGED, 'ngircd', '--nodaemon', '--config', file]);
    await daemon.waitFor(`Now listening on [127.0.0.1]:${port}`);
    return new Ngircd(port, daemon);
  }
}

function configuration(port: number): string {
  return `[Global]
Name = irc.lab.test
Info = Lab
Listen = 127.0.0.1
Ports = ${port}
MotdPhrase = Welcome
[Limits]
MaxConnectionsIP = 0
MaxPenaltyTime = 0
MaxNickLength = 30
[Options]
DNS = no
Ident = no
PAM = no
IncludeDir =
`;
}
