import { Lifetime } from 'telepathy-ts';
import { LinkMonitor } from '../../../../examples/salut-like-cm/dns-sd/links/link-monitor';
import { SimulatedClock } from '../scheduling/simulated-clock';

function watch(interfaces?: string[]) {
  const clock = new SimulatedClock();
  const kernel = { index: 902, address: '10.0.0.1', slept: 0 };
  const card = (address: string, mac: string) => [
    { address, mac, family: 'IPv4' as const, internal: false, netmask: '255.255.255.0', cidr: `${address}/24` },
  ];
  const read = () => ({
    interfaces: { cable: card(kernel.address, '02:00:00:00:00:01'), vpn: card('10.8.0.2', '00:00:00:00:00:00') },
    ipv4: [`${kernel.index}\tcable`, '901\tvpn'],
    ipv6: [],
  });
  const [lifetime, listener] = [new Lifetime(), jest.fn()];
  const monitor = new LinkMonitor(clock, () => clock.now() + kernel.slept, read);
  const { links } = monitor.watch({ interfaces }, listener, lifetime.signal);
  return { clock, kernel, lifetime, listener, names: links.map((link) => link.interface) };
}

test('a tunnel is used only if it is named', () => {
  expect([watch().names, watch([]).names, watch(['vpn']).names]).toEqual([['cable'], ['cable'], ['vpn']]);
});

test.each([
  ['a new address', { address: '10.0.0.2' }, 'links'],
  ['a replugged adapter', { index: 903 }, 'links'],
  ['a sleep', { slept: 60_000 }, 'wake'],
])('%s is reported once, within a second', (_, news, change) => {
  const { clock, kernel, lifetime, listener } = watch();
  clock.advance(60_000);
  Object.assign(kernel, news);
  clock.advance(1000);
  expect(listener).toHaveBeenCalledWith([expect.objectContaining({ index: kernel.index })], change, expect.anything());
  clock.advance(60_000);
  expect(listener).toHaveBeenCalledTimes(1);
  lifetime.abort();
  expect(clock.pending).toBe(0);
});
