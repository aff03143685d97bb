import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { encodeContactOffer } from '../../../examples/salut-like-cm/tubes/stream/stanzas';
import { HandleType } from '../../../src';
import { wrapProperties } from '../../../src/bus/variants';
import { ChannelInterfaceSecurable as Securable, ChannelTypeFileTransfer as FileTransfer } from '../../../src/spec';
import { Avahi, capture, describeWithPeers, Lan, type Host } from '../../lab';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../../support/released';
import { useListeners } from '../../tubes/stream-tubes';
import { acceptTube, meetIn, offerTube, sendFile } from './exchanges';
import { DAEMON, User } from './user';
import { header } from './xmpp/loopback';

/** Each is found by some test here, so that not finding it means something. */
const SECRETS = {
  message: 'meet-me-at-the-mill',
  fileName: 'plans-of-the-mill',
  offeredSize: 'size="4321"',
  servedSize: 'Content-Length: 4321',
  file: 'the-key-is-under-the-mat',
  service: 'x-mill-wheel',
  tubeData: 'turn-it-twice',
};
const ENCRYPTED = { Encrypted: true, Verified: false };
const IN_THE_CLEAR = { Encrypted: false, Verified: false };

const { listen } = useListeners();
let lan: Lan;

/** Two hosts, with a tap on the cable between them from before anyone goes online. */
async function tapped() {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const stop = await capture(one, two);
  async function leaks() {
    const frames = await stop();
    expect(frames.includes('<stream:stream')).toBe(true);
    return Object.entries(SECRETS).flatMap(([what, secret]) => (frames.includes(secret) ? [what] : []));
  }
  return { one, two, leaks };
}

async function overheard(bobsDaemon = DAEMON) {
  const { one, two, leaks } = await tapped();
  const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob', {}, bobsDaemon)]);
  await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
  return { one, ada, bob, leaks };
}

async function chat(from: User, to: User) {
  await from.send(to.id, SECRETS.message);
  expect(await to.receives()).toMatchObject([{ content: SECRETS.message }]);
}

function sendSecretFile(from: User, to: User) {
  const name = wrapProperties(FileTransfer, { Filename: SECRETS.fileName }, { qualified: true });
  return sendFile(from, to, ''.padEnd(4321, SECRETS.file), name);
}

/** The answer comes after the guest has ended their direction. */
async function echoThroughTube(guest: User) {
  const { channel, connect } = await acceptTube(guest, SECRETS.service);
  expect(await text((await connect()).end(SECRETS.tubeData))).toBe(SECRETS.tubeData);
  return channel;
}

async function useTube(host: Host, from: User, to: User, target = to.id, type = HandleType.Contact) {
  const { address } = await listen((socket) => socket.pipe(socket), { path: join(host.home, 'echo') });
  return [await offerTube(from, target, SECRETS.service, address, type), await echoThroughTube(to)];
}

describeWithPeers(['python3-dbus'], 'one who captures the link', () => {
  beforeEach(async () => void (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('finds nothing of a message, a file or a tube between two of our daemons', async () => {
    const { one, ada, bob, leaks } = await overheard();
    await chat(ada, bob);
    await chat(bob, ada);
    const files = [...(await sendSecretFile(ada, bob)), ...(await sendSecretFile(bob, ada))];
    const tubes = await useTube(one, ada, bob);
    for (const channel of [...files, ...tubes]) expect(await channel.getAll(Securable)).toEqual(ENCRYPTED);
    expect(await leaks()).toEqual([]);
  });

  test("finds the offer of a room's tube, but not its data", async () => {
    const { one, ada, bob, leaks } = await overheard();
    await meetIn('games', ada, bob);
    const channels = await useTube(one, ada, bob, 'games', HandleType.Room);
    for (const channel of channels) expect(await channel.getAll(Securable)).toEqual(IN_THE_CLEAR);
    expect(await leaks()).toEqual(['service']);
  });

  describeWithRelease('to the released daemon, which has no key and no tubes', () => {
    let released: string[];
    beforeAll(async () => void ({ daemon: released } = await buildRelease()), BUILD_TIMEOUT);

    test('finds the message and the file, and our channels do not claim otherwise', async () => {
      const { ada, bob, leaks } = await overheard(released);
      await chat(ada, bob);
      const [[outgoing], [, incoming]] = [await sendSecretFile(ada, bob), await sendSecretFile(bob, ada)];
      for (const channel of [outgoing, incoming]) expect(await channel.getAll(Securable)).toEqual(IN_THE_CLEAR);
      expect(await leaks()).toEqual(['message', 'fileName', 'offeredSize', 'servedSize', 'file']);
    });
  });

  describeWithPeers(['avahi-daemon'], 'to a peer who has tubes but no key', () => {
    test('finds the tube, and our channel does not claim otherwise', async () => {
      const { one, two, leaks } = await tapped();
      const [ada, avahi, echo] = await Promise.all([User.online(one, 'ada'), Avahi.start(two), two.listen()]);
      echo.on('connection', (socket) => socket.pipe(socket));
      await avahi.publish({ name: 'bob@two', port: (await two.listen()).port, txt: { status: 'avail' } });
      await ada.sees('bob@two');

      const stream = await two.dial(one.address, (await (await avahi.browse()).find(ada.id)).port);
      stream.write(header(`from="bob@two" to="${ada.id}"`));
      await once(stream, 'data');
      const offer = encodeContactOffer({ id: 1, service: SECRETS.service, parameters: {}, port: echo.port });
      stream.write(`<iq type="set" id="1">${offer}</iq>`);
      expect(await (await echoThroughTube(ada)).getAll(Securable)).toEqual(IN_THE_CLEAR);
      expect(await leaks()).toEqual(['service', 'tubeData']);
    });
  });
});
