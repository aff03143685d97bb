import { once } from 'node:events';
import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { TLSSocket } from 'node:tls';
import { openKeys } from '../../../examples/salut-like-cm/keys/open-keys';
import { Keys1 } from '../../../examples/salut-like-cm/telepathy/keys/generated';
import { BuddyInfo } from '../../../examples/salut-like-cm/telepathy/sugar/generated';
import { ChannelType, HandleType } from '../../../src';
import type { RemoteObject } from '../../../src/bus/remote-object';
import { Channel, ChannelInterfaceGroup as Group, ChannelInterfaceSecurable as Securable } from '../../../src/spec';
import { ChannelInterfaceMessages as Messages, ChannelInterfaceDestroyable as Destroyable } from '../../../src/spec';
import { Connection, ConnectionInterfaceRequests as Requests, DeliveryStatus, Variant } from '../../../src/spec';
import { Avahi, describeWithPeers, Lan, type Host } from '../../lab';
import { FileChannel } from './files/file-channel';
import { plain, User } from './user';
import { header } from './xmpp/loopback';

const [ADA, BOB] = ['ada@one', 'bob@two'];
const STRICT = { 'require-encryption': true };
const IN_THE_CLEAR = { Encrypted: false, Verified: false };
const ENCRYPTED = { Encrypted: true, Verified: false };
const VERIFIED = { Encrypted: true, Verified: true };
const TLS = 'xmlns="urn:ietf:params:xml:ns:xmpp-tls"';

const notice = (text: string) => ({
  'message-type': 2,
  'message-sender-id': ADA,
  content: expect.stringContaining(text),
});
const said = (content: string) => ({ 'message-sender-id': BOB, content });
const reported = (code: string) => ({
  'delivery-status': DeliveryStatus.TemporarilyFailed,
  'delivery-dbus-error': `org.freedesktop.Telepathy.Error.${code}`,
});

let lan: Lan;
let one: Host;
let two: Host;

const keysOf = (host: Host) => join(host.env.XDG_DATA_HOME!, 'salut-like-cm');
const fingerprintOf = (user: User) => user.connection.get(Keys1, 'OwnFingerprint');
const destroy = (chat: RemoteObject) => chat.call(Destroyable, 'Destroy', []);
const meet = (ada: User, bob: User) => Promise.all([ada.sees(BOB), bob.sees(ADA)]);

async function verify(user: User, id: string) {
  const [, , code] = await user.connection.call(Keys1, 'GetKey', [id]);
  await user.connection.call(Keys1, 'VerifyKey', [id, code]);
}

/** Ada has sent Bob a message, and her chat is open. */
async function acquainted(parameters = {}) {
  const [ada, bob] = await Promise.all([User.online(one, 'ada', parameters), User.online(two, 'bob')]);
  await meet(ada, bob);
  const chat = await ada.open(BOB);
  await ada.send(chat, 'hello');
  await bob.receives();
  return { ada, bob, chat };
}

/** The same, and her chat is a new one since she verified him. */
async function verified() {
  const { ada, bob, chat } = await acquainted();
  await verify(ada, BOB);
  await destroy(chat);
  return { ada, bob, chat: await ada.open(BOB) };
}

async function leave(bob: User, ada: User) {
  await bob.disconnect();
  await ada.sees(BOB, 'offline');
  ada.wire.clear();
}

async function reinstall(bob: User, ada: User) {
  await leave(bob, ada);
  await rm(keysOf(two), { recursive: true });
  const fresh = await User.online(two, 'bob');
  await meet(ada, fresh);
  return fresh;
}

/** Something else under Bob's name, as an older client would announce it but for `txt`. */
async function standIn(ada: User, txt = {}, answer: (socket: Socket) => unknown = (socket) => socket.write(header())) {
  const [avahi, server] = await Promise.all([Avahi.start(two), two.listen()]);
  let heard = '';
  const listen = (socket: Socket) =>
    socket.on('error', () => socket.destroy()).on('data', (bytes) => server.emit('heard', (heard += bytes)));
  server.on('connection', (socket) => answer(listen(socket)));
  const service = await avahi.publish({ name: BOB, port: server.port, txt: { txtvers: '1', ...txt } });
  await ada.sees(BOB);
  return {
    service,
    heard: () => heard,
    async hears(text: string) {
      while (!heard.includes(text)) await once(server, 'heard');
    },
    /** Sends a message in the clear, and gives all that it was told. */
    async say(text: string) {
      const socket = listen(await two.dial(one.address, 5298));
      socket.end(`${header(`from="${BOB}"`)}<message type="chat"><body>${text}</body></message></stream:stream>`);
      await once(socket, 'close');
      return heard;
    },
  };
}

/** Answers as one of our daemons would, as far as `<proceed/>`. */
function proceed(socket: Socket, then: () => void) {
  socket.write(`${header()}<stream:features><starttls ${TLS}><required/></starttls></stream:features>`);
  socket.on('data', (bytes) => {
    if (!bytes.includes('<starttls')) return;
    socket.write(`<proceed ${TLS}/>`);
    then();
  });
}

describeWithPeers(['avahi-daemon'], 'encryption', () => {
  beforeEach(async () => {
    lan = await Lan.start();
    [one, two] = await Promise.all([lan.addHost('one', { ipv6: false }), lan.addHost('two', { ipv6: false })]);
  });
  afterEach(() => lan.close());

  test.each(['builtin', 'avahi'])('holds from the first message with %s discovery, unremarked', async (discovery) => {
    if (discovery === 'avahi') await Promise.all([Avahi.start(one), Avahi.start(two)]);
    const { ada, bob, chat } = await acquainted({ discovery });
    await bob.send(ADA, 'hi');
    expect(await ada.receives()).toMatchObject([said('hi')]);
    for (const each of [chat, await bob.open(ADA)]) expect(await each.getAll(Securable)).toEqual(ENCRYPTED);
    const [, key, code] = await ada.connection.call(Keys1, 'GetKey', [BOB]);
    expect(key).toBe(await fingerprintOf(bob));
    expect((await bob.connection.call(Keys1, 'GetKey', [ADA]))[2]).toBe(code);
    expect(await (await ada.open('games', HandleType.Room)).getAll(Securable)).toEqual(IN_THE_CLEAR);
  });

  test('keys and a verification outlast a restart of both', async () => {
    const before = await verified();
    await Promise.all([before.ada.daemon!.stop(), before.bob.daemon!.stop()]);
    const { ada, bob, chat } = await acquainted();
    await bob.send(ADA, 'hi');
    expect(await ada.receives()).toMatchObject([said('hi')]);
    expect(await chat.getAll(Securable)).toEqual(VERIFIED);
  });

  test('a read-only home gives a warning, and a key for each connection', async () => {
    await mkdir(keysOf(one));
    await one.run(['mount', '-t', 'tmpfs', '-o', 'ro', 'tmpfs', keysOf(one)]);
    const { ada, chat } = await acquainted();
    expect(await chat.getAll(Securable)).toEqual(ENCRYPTED);
    await ada.daemon!.waitFor(/identity\.pem.*for this connection only/);
    const key = await fingerprintOf(ada);
    await ada.disconnect();
    expect(await fingerprintOf(await User.online(one, 'ada'))).not.toBe(key);
  });

  describe('a known contact', () => {
    test('whose key changes is told of once, and messages go on', async () => {
      const { ada, bob, chat } = await acquainted();
      const fresh = await reinstall(bob, ada);
      await ada.send(chat, 'is that you?');
      expect(await fresh.receives()).toMatchObject([{ content: 'is that you?' }]);
      await fresh.send(ADA, 'yes');
      expect(await ada.receives(2)).toMatchObject([notice('has changed'), said('yes')]);
      expect(await chat.getAll(Securable)).toEqual(ENCRYPTED);

      await destroy(chat);
      ada.wire.clear();
      expect(await (await ada.open(BOB)).get(Messages, 'PendingMessages')).toEqual([]);
    });

    test('whose key changed while we were away is told of before their first message', async () => {
      const before = await acquainted();
      await Promise.all([before.ada.disconnect(), before.bob.disconnect()]);
      await rm(keysOf(two), { recursive: true });
      const [ada, bob] = await Promise.all([User.online(one, 'ada'), User.online(two, 'bob')]);
      await meet(ada, bob);
      await bob.send(ADA, 'hi');
      expect(await ada.receives(2)).toMatchObject([notice('has changed'), said('hi')]);
    });

    test('whose key changed is told of in a chat that the user opens', async () => {
      const { ada, bob, chat } = await acquainted();
      await destroy(chat);
      await reinstall(bob, ada);
      const pending = await (await ada.open(BOB)).get(Messages, 'PendingMessages');
      expect(pending.map((parts) => Object.assign({}, ...parts.map(plain)))).toMatchObject([notice('has changed')]);
    });

    test.each(['offers', 'is offered'])('who %s a file under a new key is told of in a chat', async (role) => {
      const { ada, bob, chat } = await acquainted();
      await destroy(chat);
      const fresh = await reinstall(bob, ada);
      const [from, to] = role === 'offers' ? [fresh, ada] : [ada, fresh];
      await FileChannel.offer(from, from.connection, to.id, 1);
      await FileChannel.offered(to);
      expect(await ada.receives()).toMatchObject([notice('has changed')]);
    });

    test('whose key disappears is told of, and messages go on in a chat that claims nothing', async () => {
      const { ada, bob, chat } = await acquainted();
      await leave(bob, ada);
      const old = await standIn(ada);
      expect(await ada.receives()).toMatchObject([notice('has disappeared')]);
      expect(ada.wire.names('Closed', 'NewChannels', 'MessageReceived')).toEqual([
        'Closed',
        'NewChannels',
        'MessageReceived',
      ]);
      expect(await chat.getAll(Securable)).toEqual(IN_THE_CLEAR);
      await ada.send(chat, 'is that you?');
      await Promise.all([old.hears('is that you?'), old.say('yes')]);
      expect(await ada.receives(2)).toMatchObject([notice('has disappeared'), said('yes')]);
    });

    test('whose key disappears gets nothing in the clear that was sent before', async () => {
      const { ada, bob, chat } = await acquainted();
      // His receipt is ahead of his answer, so the crash leaves nothing else unconfirmed.
      await bob.send(ADA, 'hello to you');
      await ada.receives();
      await bob.daemon!.stop();
      await ada.send(chat, 'a secret');
      const old = await standIn(ada);
      expect(await ada.receives(3)).toMatchObject([
        said('hello to you'),
        notice('has disappeared'),
        { 'delivery-status': DeliveryStatus.TemporarilyFailed },
      ]);
      expect(old.heard()).not.toContain('a secret');
    });
  });

  describe('a verified contact', () => {
    test('whose key changes is blocked both ways, in rooms too, until the new key is verified', async () => {
      const { ada, bob, chat } = await verified();
      const fresh = await reinstall(bob, ada);
      expect(await ada.receives()).toMatchObject([notice('that you verified')]);
      await expect(ada.send(chat, 'no')).rejects.toMatchObject({ code: 'Cert.FingerprintMismatch' });

      const room = await ada.open('games', HandleType.Room);
      const { handle } = await ada.contact(BOB);
      await expect(room.call(Group, 'AddMembers', [[handle], ''])).rejects.toMatchObject({
        code: 'Cert.FingerprintMismatch',
      });
      const hisRoom = await fresh.open('games', HandleType.Room);
      await ada.wire.waitFor('MembersChanged', ([, added]) => (added as number[]).includes(handle));
      await fresh.send(hisRoom, 'in the room');
      await fresh.wire.waitFor('MessageSent');
      await hisRoom.call(Channel, 'Close', []);
      await ada.wire.waitFor(
        'MembersChanged',
        ([, , removed, , , actor]) => actor === handle && (removed as number[]).includes(handle),
      );

      const since = ada.daemon!.log.length;
      await fresh.send(ADA, 'it is me');
      await ada.daemon!.waitFor('no longer has the key that you verified', since);
      expect(ada.messages).toHaveLength(1);

      await verify(ada, BOB);
      expect(await ada.receives(2)).toMatchObject([notice('that you verified'), said('it is me')]);
      expect(await chat.getAll(Securable)).toEqual(VERIFIED);
    });

    test('whose key disappears is blocked both ways, with a chat to say so, until they are forgotten', async () => {
      const { ada, bob, chat } = await verified();
      await destroy(chat);
      await leave(bob, ada);
      const old = await standIn(ada);
      expect(await old.say('no')).toContain('policy-violation');
      expect(await ada.receives()).toMatchObject([notice('has disappeared')]);
      const opened = await ada.open(BOB);
      await expect(ada.send(opened, 'a secret')).rejects.toMatchObject({ code: 'Cert.FingerprintMismatch' });

      await ada.connection.call(Keys1, 'ForgetKey', [BOB]);
      await ada.send(opened, 'hello again');
      await old.hears('hello again');
      expect(old.heard()).not.toContain('a secret');
      expect(await opened.getAll(Securable)).toEqual(IN_THE_CLEAR);
    });

    test('is let back in with the verified key', async () => {
      const { ada, bob, chat } = await verified();
      await leave(bob, ada);
      await (await standIn(ada)).service.withdraw();
      await ada.sees(BOB, 'offline');
      const back = await User.online(two, 'bob');
      expect(await ada.receives(2)).toMatchObject([notice('has disappeared'), notice('again')]);
      await ada.send(chat, 'welcome back');
      expect(await back.receives()).toMatchObject([{ content: 'welcome back' }]);
      expect(await chat.getAll(Securable)).toEqual(VERIFIED);
    });

    test('who is forgotten gets a chat that no longer claims it', async () => {
      const { ada, chat } = await verified();
      expect(await chat.getAll(Securable)).toEqual(VERIFIED);
      ada.wire.clear();
      await ada.connection.call(Keys1, 'ForgetKey', [BOB]);
      expect(ada.wire.names('Closed', 'NewChannels')).toEqual(['Closed', 'NewChannels']);
      expect(await chat.getAll(Securable)).toEqual(ENCRYPTED);
    });

    test('whose record is damaged is blocked, by a notice that names the file', async () => {
      const { ada, bob } = await verified();
      await leave(bob, ada);
      const folder = join(keysOf(one), 'ada', 'verified');
      const file = join(folder, (await readdir(folder))[0]!);
      await writeFile(file, 'damaged');
      await User.online(two, 'bob');
      await ada.sees(BOB);
      await expect(ada.send(BOB, 'no')).rejects.toThrow(file);
      expect(await ada.receives()).toMatchObject([notice(file)]);
    });
  });

  describe("a relay that answers for Bob's key", () => {
    async function relay(answer: (socket: Socket) => unknown) {
      const [ada, { identity }] = await Promise.all([User.online(one, 'ada'), openKeys('bob', two.env.XDG_DATA_HOME)]);
      return { ada, ...(await standIn(ada, { 'tls-key': identity.fingerprint }, answer)) };
    }

    test('and removes <starttls/> gets nothing, and is not heard', async () => {
      const { ada, heard, say } = await relay((socket) => socket.write(`${header()}<stream:features/>`));
      expect(await say('forged')).toContain('<required/>');
      await ada.send(BOB, 'a secret');
      expect(await ada.receives()).toMatchObject([reported('EncryptionNotAvailable')]);
      expect(heard()).not.toContain('a secret');
    });

    test('with a key of its own gets nothing', async () => {
      const { key, cert } = (await openKeys('eve', two.env.XDG_DATA_HOME)).identity;
      let decrypted = '';
      const { ada } = await relay((socket) =>
        proceed(socket, () => {
          const secured = new TLSSocket(socket, { isServer: true, key, cert });
          secured.on('error', () => secured.destroy()).on('data', (bytes) => (decrypted += bytes));
        }),
      );
      await ada.send(BOB, 'a secret');
      expect(await ada.receives()).toMatchObject([reported('EncryptionError')]);
      expect(decrypted).toBe('');
    });

    test('and stalls the handshake holds up nobody else, and the message is reported', async () => {
      const { ada, heard, hears } = await relay((socket) => proceed(socket, () => undefined));
      await ada.send(BOB, 'a secret');
      await hears('<starttls');
      const eve = await User.online(two, 'eve');
      await eve.sees(ADA);
      await eve.send(ADA, 'meanwhile');
      expect(await ada.receives(2)).toEqual(
        expect.arrayContaining(
          [{ content: 'meanwhile' }, reported('NetworkError')].map((each) => expect.objectContaining(each)),
        ),
      );
      expect(heard()).not.toContain('a secret');
    });
  });

  describe('require-encryption', () => {
    test('refuses a contact without a key, both ways', async () => {
      const ada = await User.online(one, 'ada', STRICT);
      const old = await standIn(ada);
      await expect(ada.send(BOB, 'a secret')).rejects.toMatchObject({
        code: 'EncryptionNotAvailable',
        message: expect.stringContaining('this account requires encryption'),
      });
      expect(await old.say('hi')).toContain('policy-violation');
      expect(await (await ada.open(BOB)).get(Messages, 'PendingMessages')).toEqual([]);
    });

    test('refuses rooms, their list, activities and invitations', async () => {
      const { ada, bob } = await acquainted(STRICT);
      const list = { [`${Channel.name}.ChannelType`]: new Variant('s', ChannelType.RoomList) };
      const [room] = await ada.connection.call(Connection, 'RequestHandles', [HandleType.Room, ['games']]);
      for (const attempt of [
        () => ada.open('games', HandleType.Room),
        () => ada.connection.call(Requests, 'CreateChannel', [list]),
        () => ada.connection.call(BuddyInfo, 'AddActivity', ['a'.repeat(40), room!]),
      ]) {
        await expect(attempt()).rejects.toMatchObject({ code: 'EncryptionNotAvailable' });
      }

      const { handle } = await bob.contact(ADA);
      await (await bob.open('games', HandleType.Room)).call(Group, 'AddMembers', [[handle], '']);
      expect(await ada.receives(2)).toMatchObject([
        said('You are invited to the room games'),
        notice('rooms are not encrypted'),
      ]);
      expect(await ada.connection.get(Requests, 'Channels')).toHaveLength(1);
    });
  });
});
