import { once } from 'node:events';
import { createServer } from 'node:net';
import { basename } from 'node:path';
import { text } from 'node:stream/consumers';
import {
  Bus,
  Channel,
  ClientFactory,
  Connection,
  createDBusTube,
  createStreamTube,
  DBusTubeChannel,
  RemoteObject,
  StreamTubeChannel,
  streamTubeFilter,
  streamTubeSpec,
  TelepathyError,
  TubeChannel,
} from '../../../src/client';
import { MANAGER_PREFIX } from '../../../src/spec/well-known-names';
import { Avahi, describeWithPeers, type Lan } from '../../lab';
import { useFolder } from '../channels/served-files';
import { death, Desktop, example, TestHandler, useLan } from '../dispatch/desktop';
import { Counter } from './counter';

const lan = useLan();
const at = useFolder();
const OFFERERS = ['founder', 'joiner'];
const room = 'lounge';
const parametersOf = (name: string) => ({ 'published-name': name, 'first-name': '', 'last-name': '' });

/** The path of a real telepathy-salut, which is then the founder's manager in the rooms' tests. */
const { SALUT } = process.env;

async function online(lan: Lan, name: string, salut?: string) {
  const host = await lan.addHost(`${name}s`);
  if (salut) await Avahi.start(host);
  host.start(salut ? [salut] : [...example('salut-like-cm'), '--persist']);
  const manager = salut ? 'salut' : 'salut_like';
  const bus = await Bus.connect(host.bus.address);
  host.onClose(() => bus.close());
  await new Promise((resolve) => bus.watchName(MANAGER_PREFIX + manager, (owner) => owner && resolve(owner)));
  const factory = new ClientFactory(bus)
    .want(Connection, Connection.channels, Connection.contactList)
    .want(Channel, Channel.contacts)
    .wantOfContacts('capabilities');
  const protocol = (await factory.connectionManager(manager)).protocol('local-xmpp');
  return (await protocol.requestConnection(parametersOf(name))).connect();
}

async function tubeOf<T extends TubeChannel>(connection: Connection, type: new (...args: never[]) => T) {
  for (;;) {
    const tube = connection.channels.find((channel) => channel instanceof type);
    if (tube) return tube as T;
    await connection.once('channel');
  }
}

/** The managers have networks of their own, and share only files with the test. */
async function greeter(tube: StreamTubeChannel) {
  const path = at(`${basename(tube.objectPath)}-${tube.connection.self.id}`);
  await once(createServer((socket) => socket.end('hello')).listen({ path, signal: tube.signal }), 'listening');
  return { path };
}

async function inOneRoom(offerer: string) {
  const [ada, bob] = await Promise.all([online(lan(), 'ada', SALUT), online(lan(), 'bob')]);
  const { group } = await ada.ensureTextChannel({ room });
  await bob.ensureTextChannel({ room });
  while ([...group.members].length < 2) await group.once('changed');
  return offerer === 'founder' ? { host: ada, guest: bob } : { host: bob, guest: ada };
}

test.each(OFFERERS)(
  "a D-Bus tube of a room's %s carries calls, errors and signals, and names its participants",
  async (offerer) => {
    const { host, guest } = await inOneRoom(offerer);
    const offered = await createDBusTube(host, { room }, Counter.name);
    const hosting = await offered.offer();
    const joined = offered.once('joined');
    const callers: string[] = [];
    const counter = hosting.serve('/counter', Counter, {
      Add(step, { sender }) {
        if (step === 0) throw new TelepathyError('InvalidArgument', 'nothing to add');
        callers.push(sender);
        counter.emit('Changed', step + 1);
        return step + 1;
      },
    });

    const accepted = await tubeOf(guest, DBusTubeChannel);
    const bus = await accepted.accept();
    expect(await joined).toMatchObject([{ id: guest.self.id }, bus.uniqueName]);
    expect(accepted.participants.get(hosting.uniqueName)).toBe(accepted.initiator);
    const heard: unknown[] = [];
    bus.listen('/counter', Counter, 'Changed', (...args) => heard.push(args));
    const remote = new RemoteObject(bus, hosting.uniqueName, '/counter');
    expect(await remote.call(Counter, 'Add', [4])).toBe(5);
    await expect(remote.call(Counter, 'Add', [0])).rejects.toMatchObject({ code: 'InvalidArgument' });
    expect([heard, callers]).toEqual([[[hosting.uniqueName, 5]], [bus.uniqueName]]);
    await expect(bus.requestName('org.example.Name')).rejects.toThrow('no bus');

    const left = offered.once('left');
    await bus.close();
    await death(accepted);
    expect(await left).toMatchObject([{ id: guest.self.id }, bus.uniqueName]);
    await Promise.all([once(hosting.signal, 'abort'), offered.close()]);
  },
  30_000,
);

test.each(OFFERERS)(
  "a stream tube of a room's %s tells who connects",
  async (offerer) => {
    const { host, guest } = await inOneRoom(offerer);
    const offered = await createStreamTube(host, { room }, 'x-greeting');
    await offered.offer(await greeter(offered));
    const visit = offered.once('connection');
    const accepted = await tubeOf(guest, StreamTubeChannel);
    await accepted.accept();
    expect(await text(await accepted.connect())).toBe('hello');
    expect(await visit).toMatchObject([{ contact: { id: guest.self.id } }]);
    await offered.close();
    // With Salut at either end, the guest's channel outlives the offer.
    if (!SALUT) await death(accepted);
  },
  30_000,
);

describeWithPeers(['telepathy-mission-control-5'], 'through Mission Control', () => {
  test("a handler's filter is advertised, and it takes and offers tubes", async () => {
    const [desktop, bob] = await Promise.all([Desktop.start(lan(), 'salut-like-cm'), online(lan(), 'bob')]);
    const channels = [streamTubeFilter('x-greeting')];
    const handler = await desktop.add(TestHandler, { filters: channels });
    await bob.profile.setCapabilities({ client: 'org.example.Greeter', channels });
    desktop.factory.wantOfContacts('capabilities');
    const manager = await desktop.factory.accountManager();
    const account = await manager.createAccount({
      manager: 'salut_like',
      protocol: 'local-xmpp',
      parameters: parametersOf('ada'),
    });
    const ada = await account.connect();
    for (const contact of [await bob.contact('ada@here'), await ada.contact('bob@bobs')]) {
      while (!contact.capabilities?.streamTubeServices.includes('x-greeting')) await contact.once('capabilities');
    }
    const hear = async (tube: StreamTubeChannel) => (await tube.accept(), text(await tube.connect()));

    const offered = await createStreamTube(bob, { contact: 'ada@here' }, 'x-greeting');
    await offered.offer(await greeter(offered));
    expect(await hear((await handler.calls.next()).channels[0] as StreamTubeChannel)).toBe('hello');
    await offered.close();

    const dispatcher = await desktop.factory.channelDispatcher();
    const spec = streamTubeSpec({ contact: 'bob@bobs' }, 'x-greeting');
    const ours = (await dispatcher.createAndHandle(account, spec)) as StreamTubeChannel;
    await ours.offer(await greeter(ours));
    expect(await hear(await tubeOf(bob, StreamTubeChannel))).toBe('hello');
  }, 30_000);
});
