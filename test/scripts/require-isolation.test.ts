import { Lan } from '../lab';
import { waysOut } from '../../scripts/require-isolation';

const guard = [
  process.execPath,
  '-e',
  `require('./scripts/require-isolation')(); console.log(JSON.stringify(process.env))`,
];

let lan: Lan;
beforeAll(async () => {
  lan = await Lan.start();
});
afterAll(() => lan.close());

test('refuses a network with a cable to another namespace', async () => {
  const host = await lan.addHost('plugged');
  await expect(host.run(guard)).rejects.toThrow(/has a way out \(lan0\)\.\nRun "npm test"/);
});

test('accepts a closed network, and hides the buses', async () => {
  const host = await lan.addHost('closed', { links: [] });
  await host.run(['ip', 'link', 'add', 'left', 'type', 'veth', 'peer', 'name', 'right']);
  const env = JSON.parse(await host.run(guard, { env: { DISPLAY: ':9' } }));
  expect(Object.entries(env).filter(([name]) => /^(DBUS|XDG|DISPLAY)/.test(name))).toEqual([
    ['DBUS_SYSTEM_BUS_ADDRESS', 'unix:path=/nonexistent'],
  ]);
});

test('counts hardware, even when down, and unknown kinds as ways out', () => {
  const links = [
    { ifname: 'lo', link_type: 'loopback' },
    { ifname: 'wlan0', link_type: 'ether', operstate: 'DOWN' },
    { ifname: 'wg0', linkinfo: { info_kind: 'wireguard' } },
    { ifname: 'sit0', linkinfo: { info_kind: 'sit' } },
  ];
  expect(waysOut(links)).toEqual(['wlan0', 'wg0']);
});
