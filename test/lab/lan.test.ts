import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Avahi, describeWithPeers, type Host, Lan } from '.';

let lan: Lan;
beforeEach(async () => {
  lan = await Lan.start();
});
afterEach(() => lan.close());

const pair = () => Promise.all([lan.addHost('one'), lan.addHost('two')]);

/** The address that `to` sees when `from` dials it. */
async function callerAddress(from: Host, to: Host, address: string) {
  const server = await to.listen();
  server.on('connection', (socket) => socket.end(socket.remoteAddress!.replace('::ffff:', '')));
  return text(await from.dial(address, server.port));
}

test('hosts have their own names, and reach each other in both families', async () => {
  const [one, two] = await pair();
  expect(await two.run(['sh', '-c', 'hostname; echo $HOME'])).toBe(`two\n${two.home}\n`);
  expect(await callerAddress(one, two, two.address)).toBe('10.77.0.1');
  expect(await callerAddress(one, two, two.link.ipv6)).toBe('fd77::1');
  expect(await callerAddress(one, two, `${two.link.linkLocal}%lan0`)).toMatch(/^fe80::1/);
  await expect(one.dial(two.address, 9)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});

test('links go down, come back, change address and are plugged late', async () => {
  const [one, two] = await pair();
  await one.link.down();
  await expect(one.dial(two.address, 9)).rejects.toMatchObject({ code: 'ENETUNREACH' });
  await one.link.up();
  await one.link.changeAddress('10.77.0.101');
  expect(await callerAddress(one, two, two.address)).toBe('10.77.0.101');
  const [, second] = await Promise.all([one.plug(1), two.plug(1)]);
  expect(await callerAddress(one, two, second.ipv4)).toBe('10.77.1.1');
});

test('a host can lack a default route, a family or a network', async () => {
  const bare = await lan.addHost('bare', { defaultRoute: false, ipv6: false });
  expect(await bare.run(['sh', '-c', 'ip route show default; ip -6 address show lan0'])).toBe('');
  const alone = await lan.addHost('alone', { links: [] });
  expect(await alone.run(['ip', '-brief', 'link', 'show', 'up'])).toMatch(/^lo .*\n$/);
});

test('two Lans use the same addresses without meeting', async () => {
  const other = await Lan.start();
  try {
    const [[one], , stranger] = await Promise.all([pair(), other.addHost('one'), other.addHost('two')]);
    const { port } = await stranger.listen();
    await expect(one.dial(stranger.address, port)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  } finally {
    await other.close();
  }
});

test('programs are heard, and end with their host', async () => {
  const host = await lan.addHost('one');
  await expect(host.run(['sh', '-c', 'echo sorry >&2; exit 3'])).rejects.toThrow(/Status 3[^]*sorry/);
  const cat = host.start(['cat']);
  cat.write('hello\n');
  await cat.waitFor('hello');
  await lan.close();
  expect(await cat.exited).toBe('SIGKILL');
  expect([host.home, `/proc/${host.bus.pid}`].filter(existsSync)).toEqual([]);
});

describeWithPeers(['nftables'], 'packet loss', () => {
  test('drops datagrams until it is lifted', async () => {
    const [one, two] = await pair();
    const [sender, receiver] = await Promise.all([one.udp(), two.udp(7000)]);
    const first = once(receiver, 'message');
    await two.setPacketLoss(100);
    sender.send('lost', 7000, two.address);
    // TCP takes the same path, so the datagram has met its fate by the time this is through.
    await callerAddress(one, two, two.address);
    await two.setPacketLoss(0);
    sender.send('kept', 7000, two.address);
    expect(String((await first)[0])).toBe('kept');
  });
});

describeWithPeers(['avahi-daemon'], 'Avahi', () => {
  test('one publishes, updates and withdraws, and another sees it all', async () => {
    const [one, two] = await pair();
    const [here, there] = await Promise.all([Avahi.start(one, { ipv6: true }), Avahi.start(two, { ipv6: true })]);
    const [name, notUtf8] = ['jane.doe@one', Buffer.from('nick=\xff\x00', 'latin1')];
    const browser = await there.browse();
    const service = await here.publish({ name, port: 5298, txt: [notUtf8] });

    const found = await browser.find(name, ({ family }) => family === 4);
    expect(found).toMatchObject({ host: 'one.local', address: one.address, port: 5298, rawTxt: [notUtf8] });
    expect((await browser.find(name, ({ family }) => family === 6)).address).toBe(one.link.ipv6);

    await service.update({ msg: 'a=b' });
    expect((await browser.find(name, ({ txt }) => 'msg' in txt)).txt).toEqual({ msg: 'a=b' });
    await service.withdraw();
    await browser.gone(name);
    expect(browser.services).toEqual([]);
  });
});
