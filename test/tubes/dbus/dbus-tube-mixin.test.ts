import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { connect as dial } from 'node:net';
import { dirname } from 'node:path';
import { Bus, DBusTubeMixin, HandleType, renameContact, TelepathyError } from '../../../src';
import { parseAddress } from '../../../src/bus/address';
import { MessageType } from '../../../src/bus/message';
import {
  Channel,
  ChannelInterfaceTube as Tube,
  ChannelTypeDBusTube as DBusTube,
  SocketAccessControl as Access,
  TubeChannelState as State,
} from '../../../src/spec';
import { checkBadOptions, checkBadValues } from '../../support/bad-values';
import { attach, move, unmarshal } from '../../support/dbus-messages';
import { useDBusTubes } from './fixture';

const connect = useDBusTubes();
const pathIn = (address: string) => parseAddress(address)[0]!.options.get('path')!;
const call = (text: string, destination?: string) => move(text, { type: MessageType.Call, destination });

async function inRoom(...hooks: Parameters<typeof connect>) {
  const fixture = await connect(...hooks);
  const { tube, remote } = fixture.offeredInRoom();
  const address = await remote.call(DBusTube, 'Accept', [Access.Credentials]);
  return { ...fixture, tube, remote, address };
}

test('a request needs a well-known name, and an offer an access control that suits D-Bus', async () => {
  const { request } = await connect();
  for (const name of [undefined, 'game', ':1.2']) {
    await expect(request(HandleType.Room, name)).rejects.toMatchObject({ code: 'InvalidArgument' });
  }
  const remote = await request(HandleType.Room, 'org.example.Game');
  await expect(remote.call(DBusTube, 'Offer', [{}, Access.Port])).rejects.toMatchObject({ code: 'InvalidArgument' });
  expect(await remote.get(Tube, 'State')).toBe(State.NotOffered);
});

test("a contact's tube holds messages until it is open, and then passes them as they are", async () => {
  let carried!: (message: Buffer) => void;
  const sent = new Promise<[Buffer, State]>((resolve) => (carried = (message) => resolve([message, tube.state])));
  const { request, connection, ann, bob } = await connect({ send: (message) => carried(message) });
  const remote = await request(HandleType.Contact, 'org.example.Game');
  const [{ tube }] = connection.direct;
  const client = await attach(await remote.call(DBusTube, 'Offer', [{}, Access.Localhost]));
  const message = move('e4', { sender: ':9.9', destination: 'org.example.Any' });
  client.send(message);
  expect(await remote.get(Tube, 'State')).toBe(State.RemotePending);
  tube.accepted();
  expect(await sent).toEqual([message, State.Open]);

  expect([await tube.receive(bob, move('no')), await tube.receive(ann, message)]).toEqual([false, true]);
  expect(await client.next()).toEqual(unmarshal(message));
  expect(await remote.get(DBusTube, 'DBusNames')).toEqual(new Map());
});

describe("a room's tube", () => {
  test('names the user once it is open, and gives no name to two', async () => {
    const { offeredInRoom, session, connection, me, ann, bob } = await connect();
    const { tube, remote } = offeredInRoom();
    const [cat, ben] = [session.handle('cat'), session.handle('ben')];
    expect([...(await remote.get(DBusTube, 'DBusNames')).keys()]).toEqual([ann, bob]);
    expect([':2.ann', ':2.me'].map((name) => tube.addParticipant(cat, name))).toEqual([false, false]);
    await tube.accept();
    tube.removeParticipant(ann);
    tube.removeParticipant(ann);
    renameContact(connection, bob, ben);
    await session.sync();
    expect(session.wire.all('DBusNamesChanged').slice(-3)).toEqual([
      [new Map([[me, ':2.me']]), []],
      [new Map(), [ann]],
      [new Map([[ben, ':2.bob']]), [bob]],
    ]);
  });

  test("routes the client's messages as a bus would, under the user's name", async () => {
    const { address, sent, bob } = await inRoom();
    const client = await attach(address);
    client.send(
      Buffer.concat([
        move('all', { sender: ':2.ann' }),
        call('bob', ':2.bob'),
        call('me', ':2.me'),
        call('?', ':2.cat'),
      ]),
    );
    expect(await client.next()).toMatchObject({ sender: ':2.me', body: ['all'] });
    expect(await client.next()).toMatchObject({ sender: ':2.me', body: ['me'] });
    expect(await client.next()).toMatchObject({ errorName: 'org.freedesktop.DBus.Error.ServiceUnknown' });
    expect(sent).toEqual([
      [move('all', { sender: ':2.me' }), undefined],
      [move('bob', { type: MessageType.Call, destination: ':2.bob', sender: ':2.me' }), bob],
    ]);
  });

  test("drops what is forged, malformed or another's, and goes on", async () => {
    const { address, tube, session, ann, me } = await inRoom();
    const client = await attach(address);
    const results = await Promise.all([
      tube.receive(ann, move('forged', { sender: ':2.bob' })),
      tube.receive(ann, move('nameless')),
      tube.receive(me, move('own', { sender: ':2.me' })),
      tube.receive(session.handle('cat'), move('stranger')),
      tube.receive(ann, move('private', { sender: ':2.ann', destination: ':2.bob' })),
      tube.receive(ann, move('spoilt', { sender: ':2.ann' }).fill(0xff, 112)),
      tube.receive(ann, move('good', { sender: ':2.ann', destination: ':2.me' })),
    ]);
    expect(results).toEqual([false, false, false, false, false, false, true]);
    expect(await client.next()).toMatchObject({ body: ['good'] });
  });

  test('keeps a share for each participant until the client comes', async () => {
    const { address, tube, ann, bob } = await inRoom();
    const large = move('x'.repeat(2 ** 20), { sender: ':2.ann' });
    const results = [
      ...Array.from({ length: 6 }, () => tube.receive(ann, large)),
      tube.receive(bob, move('b', { sender: ':2.bob' })),
    ];
    expect(tube.backlog).toBeLessThan(5 * 2 ** 20);
    const client = await attach(address);
    for (const sender of [':2.ann', ':2.ann', ':2.ann', ':2.ann', ':2.bob'])
      expect((await client.next())?.sender).toBe(sender);
    expect(await Promise.all(results)).toEqual([true, true, true, true, false, false, true]);
    expect(tube.backlog).toBe(0);
  });
});

test('our own Bus takes its answer from the callee alone', async () => {
  const { address, tube, ann, bob } = await inRoom({
    send: async (bytes) => {
      const reply = { type: MessageType.Return, replySerial: unmarshal(bytes).serial, destination: ':2.me' };
      await tube.receive(bob, move('forged', { ...reply, sender: ':2.bob' }));
      await tube.receive(ann, move('true', { ...reply, sender: ':2.ann' }));
    },
  });
  const bus = await Bus.connectPeer(address);
  const question = { type: MessageType.Call, destination: ':2.ann', path: '/', member: 'Ask', signature: '', body: [] };
  expect((await bus.request(question)).body).toEqual(['true']);
  await bus.close();
});

test('a call that cannot be sent is answered with the error', async () => {
  const { address } = await inRoom({ send: () => Promise.reject(new TelepathyError('NetworkError', 'no route')) });
  const client = await attach(address);
  client.send(call('hi', ':2.ann'));
  expect(await client.next()).toMatchObject({ type: MessageType.Error, replySerial: 1, body: ['no route'] });
});

test('a slow network holds the client back, and what it sent before leaving still goes', async () => {
  let release!: () => void;
  let [started, finished] = [() => {}, () => {}];
  const gate = new Promise<void>((resolve) => (release = resolve));
  const [first, last] = [
    new Promise<void>((resolve) => (started = resolve)),
    new Promise<void>((resolve) => (finished = resolve)),
  ];
  let count = 0;
  const { address, session } = await inRoom({ send: () => ((++count === 100 ? finished : started)(), gate) });
  const { socket, send } = await attach(address);
  for (let n = 0; n < 100; n++) send(call('x'.repeat(50_000), ':2.ann'));
  socket.end();
  await first;
  for (let n = 0; n < 20; n++) await session.sync();
  expect([count, socket.writableLength > 0]).toEqual([1, true]);
  release();
  await last;
});

test('it has one client at a time, and a client that sends nonsense is the only one to suffer', async () => {
  const { address } = await inRoom();
  const first = await attach(address);
  first.send(move('here'));
  await first.next();
  expect(await (await attach(address)).next()).toBeUndefined();
  first.send(Buffer.alloc(64));
  expect(await first.next()).toBeUndefined();
  const third = await attach(address);
  third.send(move('again'));
  expect(await third.next()).toMatchObject({ body: ['again'] });
});

test("the socket is the user's alone, and ends with the channel", async () => {
  const { address, remote, tube, ann } = await inRoom();
  expect(statSync(dirname(pathIn(address))).mode & 0o777).toBe(0o700);
  const client = await attach(address);
  await tube.receive(ann, move('last', { sender: ':2.ann' }));
  await remote.call(Channel, 'Close', []);
  expect([(await client.next())?.body, await client.next()]).toEqual([['last'], undefined]);
  expect([existsSync(dirname(pathIn(address))), tube.address]).toEqual([false, undefined]);
  expect(await tube.receive(ann, move('late', { sender: ':2.ann' }))).toBe(false);
});

test.each([
  [Access.Credentials, 'AUTH|AUTH ANONYMOUS|AUTH EXTERNAL 2d31|BEGIN', 'REJECTED REJECTED REJECTED'],
  [Access.Credentials, 'AUTH EXTERNAL|DATA|NEGOTIATE_UNIX_FD|CANCEL|BEGIN', 'DATA OK ERROR REJECTED'],
  [Access.Localhost, 'NONSENSE|AUTH ANONYMOUS|CANCEL|BEGIN', 'ERROR OK REJECTED'],
  [Access.Localhost, 'x'.repeat(20_000), ''],
])('authentication %#', async (access, lines, answers) => {
  const { tube } = (await connect()).offeredInRoom();
  const socket = dial(pathIn(await tube.accept(access)));
  let heard = '';
  socket.on('data', (chunk) => (heard += String(chunk))).write(`\0${lines.replaceAll('|', '\r\n')}\r\n`);
  await once(socket, 'close');
  expect((heard.match(/^\w+/gm) ?? []).join(' ')).toBe(answers);
});

test('bad values are refused by name', async () => {
  const { session, tube, remote, address, ann } = await inRoom();
  (await attach(address)).socket.resume();
  const read = () => remote.get(DBusTube, 'DBusNames');
  await checkBadValues({
    session,
    read,
    args: { contact: ann, name: ':2.new' },
    mutate: tube.addParticipant.bind(tube),
  });
  await checkBadValues({ session, read, args: { contact: ann }, mutate: tube.removeParticipant.bind(tube) });
  await checkBadValues({ session, read, args: { contact: ann, message: move('') }, mutate: tube.receive.bind(tube) });
  await checkBadOptions({ ownName: ':2.me', offer() {}, send() {} }, (options) => new DBusTubeMixin(options));
});
