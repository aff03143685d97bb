import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Keys1 } from '../../examples/salut-like-cm/telepathy/keys/generated';
import { ActivityProperties, BuddyInfo } from '../../examples/salut-like-cm/telepathy/sugar/generated';
import { Peer } from '../../src/bus/standard-interfaces';
import { createDBusTube, createStreamTube, streamTubeFilter, RemoteObject, type TextChannel } from '../../src/client';
import { DBusTubeChannel, FileTransferChannel, StreamTubeChannel } from '../../src/client';
import {
  Channel as ChannelInterface,
  ChannelInterfaceSecurable as Securable,
  DeliveryStatus,
  Variant,
} from '../../src/spec';
import type { Host, Lan } from '../../test/lab';
import { SALUT_LIKE_CM } from '../daemon';
import { numbered } from '../scenes';
import { inBatches, repeat, type Trial } from './trial';
import { read, untilMembers, User } from './user';

const CONTENT = randomBytes(256 * 1024);
const SERVICE = 'x-echo';
/** The ids of the latest messages, each way, which the daemon lets grow and then halves. */
const RECENT_IDS = 256 * 1024;

/** Two of our daemons on two hosts. Ada's is measured, and takes each role in turn. */
export async function linkLocalTrial(lan: Lan): Promise<Trial> {
  const [one, two, three] = await Promise.all(['one', 'two', 'three'].map((name) => lan.addHost(name)));
  const [ada, bob] = await Promise.all([goOnline(one, 'ada'), goOnline(two, 'bob')]);

  /** Leaves one stream open between them, which has proved both keys. */
  async function meet() {
    await Promise.all([ada.sees([bob.id]), bob.sees([ada.id])]);
    await converse(ada, bob, ['hello']);
  }
  for (const { connection } of [ada, bob]) {
    await connection.profile.setCapabilities({ client: 'org.example.Soak', channels: [streamTubeFilter(SERVICE)] });
  }
  await meet();

  let turn = 0;
  const byTurns = (): [User, User] => (turn++ % 2 ? [ada, bob] : [bob, ada]);
  const messages = inBatches(500, (texts) => converse(...byTurns(), texts));

  // The daemons do not share our loopback, but they do share our files.
  const echoPath = join(one.home, 'echo');
  const echo = createServer({ allowHalfOpen: true }, (socket) => socket.pipe(socket)).listen(echoPath);
  one.onClose(() => echo.close());

  const outage = async () => {
    await one.link.down();
    await ada.sees([bob.id], false);
    await one.link.up();
    await meet();
  };
  const reconnect = async () => {
    await ada.reconnect();
    await meet();
  };

  return {
    user: ada,
    phases: [
      { what: 'messages', count: 100_000, warmUp: 10_000, work: messages, keeps: RECENT_IDS },
      { what: 'verifications', count: 100, warmUp: 3, work: repeat(() => verifyAndForget(ada, bob)) },
      { what: 'files', count: 200, warmUp: 20, work: repeat(() => sendFile(...byTurns())) },
      { what: 'stream tubes', count: 200, warmUp: 20, work: repeat(() => echoThroughTube(...byTurns(), echoPath)) },
      { what: 'activities', count: 20, warmUp: 2, work: repeat(() => shareActivity(...byTurns())) },
      { what: 'contacts', count: 500, warmUp: 500, work: (count) => comeAndGo(ada, three, count) },
      { what: 'outages', count: 10, warmUp: 2, work: repeat(outage) },
      { what: 'reconnects', count: 50, warmUp: 3, work: repeat(reconnect) },
    ],
  };
}

async function goOnline(host: Host, name: string): Promise<User> {
  return User.online(host, SALUT_LIKE_CM, 'local-xmpp', { 'published-name': name, 'first-name': '', 'last-name': '' });
}

/** Sends the texts and then a correction, encrypted, and waits for the receipt of each. */
async function converse(from: User, to: User, texts: string[]): Promise<void> {
  const sender = await from.connection.ensureTextChannel({ contact: to.id });
  const receiver = await to.connection.ensureTextChannel({ contact: from.id });
  assert(sender.immutable(Securable).Encrypted);
  const tokens = await Promise.all(texts.map((text) => sender.send(text, { reportDelivery: true })));
  await sender.send('correction', { supersedes: tokens.at(-1), reportDelivery: true });
  await expectTexts(receiver, [...texts, 'correction']);
  for (const { report } of await read(sender, texts.length + 1)) assert.equal(report?.status, DeliveryStatus.Delivered);
  await Promise.all([sender.close(), receiver.close()]);
}

async function expectTexts(chat: TextChannel, texts: string[]): Promise<void> {
  assert.deepEqual(
    (await read(chat, texts.length)).map(({ text }) => text),
    texts,
  );
}

async function verifyAndForget(user: User, contact: User): Promise<void> {
  const { connection } = user;
  const [, , code] = await connection.call(Keys1, 'GetKey', [contact.id]);
  await connection.call(Keys1, 'VerifyKey', [contact.id, code]);
  await connection.call(Keys1, 'ForgetKey', [contact.id]);
  await converse(user, contact, ['who are you?']);
}

async function sendFile(from: User, to: User): Promise<void> {
  const offered = to.offered(FileTransferChannel);
  const outgoing = await from.connection.offerFile(to.id, { name: 'file', size: CONTENT.length });
  const sink = new PassThrough();
  const [received] = await Promise.all([
    buffer(sink),
    (await offered).receive(sink),
    outgoing.send(Readable.from([CONTENT])),
  ]);
  assert(received.equals(CONTENT));
}

async function echoThroughTube(from: User, to: User, path: string): Promise<void> {
  const offered = to.offered(StreamTubeChannel);
  const outgoing = await createStreamTube(from.connection, { contact: to.id }, SERVICE);
  await outgoing.offer({ path });
  const incoming = await offered;
  await incoming.accept();
  assert((await buffer((await incoming.connect()).end(CONTENT))).equals(CONTENT));
  await Promise.all([once(outgoing.signal, 'abort'), incoming.close()]);
}

/** As Sugar does it: a described room, a message in it, and a call through a D-Bus tube. */
async function shareActivity(sharer: User, joiner: User): Promise<void> {
  const id = randomBytes(20).toString('hex');
  const shared = await sharer.connection.ensureTextChannel({ room: id });
  await untilMembers(shared, 1);
  const room = await shared.get(ChannelInterface, 'TargetHandle');
  await sharer.connection.call(BuddyInfo, 'AddActivity', [id, room]);
  const properties = { type: new Variant('s', 'org.example.Soak'), private: new Variant('b', false) };
  await sharer.connection.call(ActivityProperties, 'SetProperties', [room, properties]);

  const joined = await joiner.connection.ensureTextChannel({ room: id });
  await Promise.all([untilMembers(shared, 2), untilMembers(joined, 2)]);
  await shared.send('welcome');
  await expectTexts(joined, ['welcome']);

  const offered = joiner.offered(DBusTubeChannel);
  const { uniqueName } = await (await createDBusTube(sharer.connection, { room: id }, 'org.example.Soak')).offer();
  await new RemoteObject(await (await offered).accept(), uniqueName, '/').call(Peer, 'Ping', []);

  await joined.leave();
  await untilMembers(shared, 1);
  await shared.leave();
}

/** A crowd of new names, all there at once and then all gone. */
async function comeAndGo(user: User, host: Host, count: number): Promise<void> {
  const names = numbered(count, `${randomUUID().slice(0, 8)}@`);
  const guests = host.start([process.execPath, join(__dirname, 'guests.js'), ...names]);
  await user.sees(names);
  await guests.output();
  await user.sees(names, false);
}
