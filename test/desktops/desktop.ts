import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Host, type Lan, MISSION_CONTROL } from '../lab';

/** The packages that every desktop needs, for `describeWithPeers`. */
export const DESKTOP_PACKAGES = ['xvfb', 'fonts-dejavu-core', 'telepathy-mission-control-5'];

/** With no socket in /tmp, the display has only its abstract one, which belongs to the host's network. */
const XVFB = ['Xvfb', '-displayfd', '1', '-nolisten', 'unix', '-screen', '0', '1200x900x24'];

/** Adds a host with an ordinary user, a screen and Mission Control. Its bus can also start `services`. */
export async function addDesktop(lan: Lan, name: string, services: readonly string[] = []): Promise<Host> {
  const host = await lan.addHost(name, { unprivileged: true, services: [...MISSION_CONTROL, ...services] });
  const screen = host.start(XVFB);
  await screen.waitFor(/^\d+\n/m);
  const session = { DISPLAY: `:${screen.stdout.trim()}`, LANG: 'C.UTF-8', LANGUAGE: 'C', NO_AT_BRIDGE: '1' };
  Object.assign(host.env, session, { LC_ALL: undefined });
  return host;
}

/** What the host's session bus has printed, and the services that it started: Mission Control and our daemons. */
export function sessionLog(host: Host): string {
  const file = join(dirname(decodeURIComponent(host.bus.address.replace('unix:path=', ''))), 'log');
  return existsSync(file) ? readFileSync(file, 'utf8') : '';
}
