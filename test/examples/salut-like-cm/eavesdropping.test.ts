import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { HandleType } from '../../../src';
import { wrapProperties } from '../../../src/bus/variants';
import { ChannelInterfaceGroup as Group, ChannelInterfaceSecurable as Securable } from '../../../src/spec';
import { ChannelTypeFileTransfer as FileTransfer, ChannelTypeStreamTube as StreamTube } from '../../../src/spec';
import { ConnectionInterfaceRequests as Requests, FileTransferState, type ChannelDetails } from '../../../src/spec';
import { dial, UNIX } from '../../file-transfer/transfers';
import { capture, describeWithPeers, Lan, type Host } from '../../lab';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../../support/released';
import { streamRequest, useListeners } from '../../tubes/stream-tubes';
import { FileChannel } from './files/file-channel';
import { DAEMON, plain, User } from './user';

const SECRETS = {
  message: 'meet-me-at-the-mill',
  fileName: 'plans-of-the-mill',
  fileSize: 'size="4321"',
  file: 'the-key-is-under-the-mat',
  service: 'x-mill-wheel',
  tubeData: 'turn-it-twice',
};
const ENCRYPTED = { Encrypted: true, Verified: false };
const IN_THE_CLEAR = { Encrypted: false, Verified: false };

const { listen } = useListeners();
let lan: Lan;

/** Ada and Bob, with a tap on the cable between them from before they go online. */
async function overheard(bobsDaemon = DAEMON) {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const stop = await capture(one, two);
  const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob', {}, bobsDaemon)]);
  await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
  async function leaks() {
    const frames = await stop();
    return Object.entries(SECRETS).flatMap(([what, secret]) => (frames.includes(secret) ? [what] : []));
  }
  return { one, ada, bob, leaks };
}

async function announced(user: User, fits: (properties: Record<string, unknown>) => boolean) {
  const find = ([all]: readonly unknown[]) => (all as ChannelDetails[]).find(([, each]) => fits(plain(each)));
  return user.at(find(await user.wire.waitFor('NewChannels', (args) => find(args) !== undefined))![0]);
}

async function chat(from: User, to: User) {
  await from.send(to.id, SECRETS.message);
  expect(await to.receives()).toMatchObject([{ content: SECRETS.message }]);
}

async function sendFile(from: User, to: User) {
  const content = ''.padEnd(4321, SECRETS.file);
  const name = wrapProperties(FileTransfer, { Filename: SECRETS.fileName }, { qualified: true });
  const outgoing = await FileChannel.offer(from, from.connection, to.id, content.length, name);
  const incoming = await FileChannel.offered(to);
  const received = text(await incoming.accept());
  (await outgoing.provide()).end(content);
  expect(await received).toBe(content);
  for (const channel of [incoming, outgoing]) expect((await channel.outcome())[0]).toBe(FileTransferState.Completed);
  return [outgoing.remote, incoming.remote];
}

/** The answer comes after the guest has ended their direction. */
async function useTube(host: Host, from: User, to: User, target = to.id, type = HandleType.Contact) {
  const { address } = await listen((socket) => socket.pipe(socket), { path: join(host.home, 'echo') });
  const request = streamRequest(target, SECRETS.service, type);
  const offered = from.at((await from.connection.call(Requests, 'CreateChannel', [request]))[0]);
  await offered.call(StreamTube, 'Offer', [0, address, 0, {}]);
  const accepted = await announced(to, ({ Service }) => Service === SECRETS.service);
  const socket = await dial(await accepted.call(StreamTube, 'Accept', [...UNIX]), { allowHalfOpen: true });
  expect(await text(socket.end(SECRETS.tubeData))).toBe(SECRETS.tubeData);
  return [offered, accepted];
}

describeWithPeers(['python3-dbus'], 'one who captures the link', () => {
  beforeEach(async () => void (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('finds nothing of a message, a file or a tube between two of our daemons', async () => {
    const { one, ada, bob, leaks } = await overheard();
    await chat(ada, bob);
    const channels = [...(await sendFile(ada, bob)), ...(await useTube(one, ada, bob))];
    for (const channel of channels) expect(await channel.getAll(Securable)).toEqual(ENCRYPTED);
    expect(await leaks()).toEqual([]);
  });

  test("finds the offer of a room's tube, but not its data", async () => {
    const { one, ada, bob, leaks } = await overheard();
    const { handle } = await ada.contact(bob.id);
    await (await ada.open('games', HandleType.Room)).call(Group, 'AddMembers', [[handle], '']);
    const room = await announced(bob, ({ TargetID }) => TargetID === 'games');
    await room.call(Group, 'AddMembers', [[await room.get(Group, 'SelfHandle')], '']);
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
      const [[outgoing], [, incoming]] = [await sendFile(ada, bob), await sendFile(bob, ada)];
      for (const channel of [outgoing, incoming]) expect(await channel.getAll(Securable)).toEqual(IN_THE_CLEAR);
      expect(await leaks()).toEqual(['message', 'fileName', 'fileSize', 'file']);
    });
  });
});
