/** What it costs to sit on a LAN whose multicast DNS is about other things. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Avahi, type Host, type Lan } from '../test/lab';
import { cpuCost, SALUT_LIKE_CM } from './daemon';
import { officePackets } from './office-packets';
import { goOnline } from './scenes';

/** Until our announcements and first queries are over. */
const SETTLING_TIME = 4000;
const PATIENCE = 10_000;

/** Starts something that looks for link-local contacts, and returns its process. */
export type Listener = (host: Host) => Promise<number>;

export const ourDaemon: Listener = async (host) => (await goOnline(host, SALUT_LIKE_CM)).daemon.program.pid;

export const avahiDaemon: Listener = async (host) => {
  const avahi = await Avahi.start(host);
  await avahi.browse();
  return avahi.daemon.pid;
};

/** Links besides the LAN, such as containers and virtual machines bring. */
export async function addLinks(host: Host, count: number): Promise<void> {
  const commands = Array.from({ length: count }, (_, index) => {
    const [near, far] = [`near${index}`, `far${index}`];
    return `ip link add ${near} type veth peer name ${far}
      for end in ${near} ${far}; do ip link set $end addrgenmode none; ip link set $end up; done
      ip address add 10.78.${index}.1/24 dev ${near}`;
  });
  // Avahi joins the group on every link with one socket, which by default may do so twenty times.
  const memberships = 'echo 100 >/proc/sys/net/ipv4/igmp_max_memberships';
  await host.run(['sh', '-ec', [memberships, ...commands].join('\n')]);
}

/** The CPU time that so many packets cost a listener. Each is sent once the last has been read, so each wakes it. */
export async function hearOffice(lan: Lan, listener: Listener, links: number, count: number): Promise<number> {
  const [here, there] = await Promise.all(['here', 'there'].map((name) => lan.addHost(name, { ipv6: false })));
  await addLinks(here, links - 1);
  const [pid, socket] = await Promise.all([listener(here), there.udp(5353)]);
  socket.setMulticastTTL(255);
  const packets = officePackets(count);
  await sleep(SETTLING_TIME);

  const before = datagramsRead(pid);
  return cpuCost(pid, async () => {
    for (const [index, packet] of packets.entries()) {
      socket.send(packet, 5353, '224.0.0.251');
      const deadline = performance.now() + PATIENCE;
      do {
        assert.ok(performance.now() < deadline, `packet ${index} was not read`);
        await sleep(1);
      } while (datagramsRead(pid) - before <= index);
    }
  });
}

function datagramsRead(pid: number): number {
  return Number(/^Udp: (\d+)/m.exec(readFileSync(`/proc/${pid}/net/snmp`, 'utf8'))![1]);
}
