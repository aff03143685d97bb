import { Lan, type Host } from '../../lab';
import { Peer } from './dns-sd/peer';
import { User } from './user';

let lan: Lan, one: Host, two: Host;
beforeEach(async () => {
  lan = await Lan.start();
  [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
});
afterEach(() => lan.close());

const shell = (host: Host, script: string) => host.run(['sh', '-ec', script], { root: true });

test('an adapter that is replugged between two looks is used', async () => {
  const ada = await Peer.start(one, 'ada');
  const [hardware] = /\S+:\S+/.exec(await shell(one, 'ip -brief link show lan0'))!;
  ada.program.kill('SIGSTOP');
  await shell(one, 'ip link delete lan0');
  await one.plug(0);
  await shell(one, `ip link set lan0 address ${hardware}`);
  ada.program.kill('SIGCONT');
  const bob = await Peer.start(two, 'bob');
  await Promise.all([ada.sees('bob lan0 IPv4', { port: 5298 }), bob.sees('ada lan0 IPv4', { port: 5298 })]);
});

test('an interface with multicast off is left alone', async () => {
  await Promise.all([one.plug(1), two.plug(1)]);
  await shell(one, 'mount -t sysfs sysfs /sys; ip link set lan1 multicast off');
  const [ada, bob] = await Promise.all([Peer.start(one, 'ada'), Peer.start(two, 'bob')]);
  await Promise.all([ada.sees('bob lan0 IPv4', { port: 5298 }), bob.sees('ada lan0 IPv4', { port: 5298 })]);
  await Promise.all(['IPv4', 'IPv6'].map((family) => bob.sees(`bob lan1 ${family}`, { port: 5298 })));
  expect([...ada.roster.keys(), ...bob.roster.keys()].filter((key) => key.includes('lan1')).sort()).toEqual([
    'bob lan1 IPv4',
    'bob lan1 IPv6',
  ]);
});

test('a room hears the LAN behind twenty bridges', async () => {
  await shell(
    one,
    `for n in $(seq 11 30); do
       ip link add br$n up type veth peer name c$n; ip link set c$n up; ip address add 172.$n.0.1/16 dev br$n
     done
     ip link delete lan0`,
  );
  await one.plug(0);
  const script = `
    require('tsx/cjs');
    const { openGroupSocket } = require('./examples/salut-like-cm/rooms/group-socket');
    openGroupSocket({ address: '239.255.71.1', port: 7100 }, (datagram) => console.log('heard ' + datagram))
      .then((socket) => setInterval(() => socket.send(Buffer.from(os.hostname())), 100));`;
  const [first, second] = [one, two].map((host) => host.start([process.execPath, '-e', script]));
  await Promise.all([first.waitFor('heard two'), second.waitFor('heard one')]);
  expect(first.stderr).toBe('');
});

test('fe80:: is dialled on an interface with an underscore in its name', async () => {
  for (const [n, host] of [one, two].entries()) {
    await shell(
      host,
      `ip link set lan0 down; ip address flush dev lan0; ip link set lan0 name br_lan; ip link set br_lan up
       ip address add fe80::${n + 1}/64 dev br_lan nodad`,
    );
  }
  const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
  await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
  await ada.send(bob.id, 'hello');
  expect(await bob.receives()).toMatchObject([{ content: 'hello' }]);
});
