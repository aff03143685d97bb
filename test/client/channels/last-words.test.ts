import { once } from 'node:events';
import fc from 'fast-check';
import { ChannelChatState as State, ChannelGroupChangeReason as Reason, TelepathyError } from '../../../src';
import { Bus, Channel, ClientFactory, Connection, TextChannel } from '../../../src/client';
import { Peer } from '../../../src/bus/standard-interfaces';
import { gate } from '../../support/outcomes';
import { useServices } from '../../support/service';
import { ServedRooms, type ServedRoom } from './served-rooms';

const services = useServices();
const buses: Bus[] = [];
afterEach(() => Promise.all(buses.splice(0).map((bus) => bus.close())));

async function join(
  features = [Channel.contacts, Channel.subject, Channel.config, TextChannel.messages, TextChannel.chatStates],
) {
  const session = await services.request(ServedRooms);
  // The test's own bus hears every signal, which would hide a match rule that comes too late.
  const bus = await Bus.connect(session.service.address);
  buses.push(bus);
  const factory = new ClientFactory(bus).want(TextChannel, ...features).wantOfContacts('alias');
  const connection = await (await factory.connection(session.remote.objectPath)).connect();
  const room = await connection.ensureTextChannel({ room: 'den' });
  await room.caughtUp();
  const [served] = session.connection.rooms;
  return { session, connection, room, served: served as ServedRoom };
}

type Scene = Awaited<ReturnType<typeof join>>;

const ENDINGS: Record<string, (scene: Scene) => unknown> = {
  'the channel closes': ({ served }) => served.destroy(),
  'the connection drops': ({ session }) => session.connection.disconnect(new TelepathyError('ConnectionLost', 'gone')),
  'the daemon leaves the bus': ({ session }) => session.service.serviceBus.close(),
};

/** Without `markRetrieved`, a room gathers its changes and signals them later. */
function retitle({ config }: ServedRoom, title: string) {
  config.update({ title });
  config.markRetrieved();
}

const step = fc.record({
  kind: fc.constantFrom('say', 'move', 'echo', 'type', 'subject', 'title'),
  who: fc.constantFrom('ann', 'bob', 'cy'),
});

test.each(Object.entries(ENDINGS))('every signal is an event, in order, before %s', async (_, end) => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 12 }), async (steps) => {
    const scene = await join();
    const { session, connection, room, served } = scene;
    const signalled: string[] = [];
    connection.factory.bus.tap({
      received: ({ path, member, body }) => {
        if (path !== room.objectPath) return;
        const [first, second] = body as [never[], never[]];
        const part = (index: number, key: string) => (first[index]![key] as { value: string }).value;
        if (member === 'MessageReceived') signalled.push(`${part(0, 'message-sender-id')}: ${part(1, 'content')}`);
        if (member === 'MessageSent') signalled.push(`sent ${part(1, 'content')}`);
        if (member === 'MembersChangedDetailed') signalled.push(`+${first.join()} -${second.join()}`);
        if (member === 'ChatStateChanged') signalled.push(`state ${body.join()}`);
        if (member !== 'PropertiesChanged') return;
        const { Subject, Title } = body[1] as Record<string, { value: string } | undefined>;
        if (Subject) signalled.push(`subject ${Subject.value}`);
        if (Title) signalled.push(`title ${Title.value}`);
      },
    });
    const heard: string[] = [];
    const handles = (contacts: readonly { handle: number }[]) => contacts.map(({ handle }) => handle).join();
    room.receive(({ sender, text }) => heard.push(`${sender?.id}: ${text}`));
    room.on('sent', ({ text }) => heard.push(`sent ${text}`));
    room.group.on('changed', ({ members, removed }) => heard.push(`+${handles(members)} -${handles(removed)}`));
    room.on('chatState', ({ handle }, state) => heard.push(`state ${handle},${state}`));
    room.subject.on('changed', (text) => heard.push(`subject ${text}`));
    room.config.on('changed', ({ title }) => heard.push(`title ${title}`));
    let beforeTheEnd: string[] | undefined;
    const mark = () => (beforeTheEnd ??= [...heard]);
    connection.on('status', mark);
    for (const proxy of [connection, room] as const) (proxy as Channel).on('invalidated', mark);

    const present = new Set<string>();
    for (const [index, { kind, who }] of steps.entries()) {
      const contact = session.handle(who);
      if (kind === 'say') served.text.receive({ sender: contact, text: `${index}` });
      else if (kind === 'echo') served.text.showSent({ text: `${index}` });
      else if (kind === 'subject') served.subject.update({ text: `${index}`, actor: contact });
      else if (kind === 'title') retitle(served, `${index}`);
      else if (kind === 'type')
        for (const state of [State.Composing, State.Paused]) served.typing.update(contact, state);
      else if (present.delete(who)) served.group.update({ removed: [contact] });
      else if (present.add(who)) served.group.update({ members: [contact] });
    }
    await Promise.all([once(room.signal, 'abort'), end(scene)]);
    expect(signalled.length).toBeGreaterThanOrEqual(steps.length);
    expect(beforeTheEnd).toEqual(signalled);
    await session.service.close();
  });
  await fc.assert(property, { seed: 15, numRuns: 15 });
});

describe.each(Object.entries(ENDINGS))('a new channel, when %s', (_, end) => {
  /** Ends it once the client has asked `calls` questions about it, or has reported it. */
  async function cutShort(kind: 'chats' | 'rooms', texts: string[], calls: number) {
    const scene = await join();
    const { session, connection } = scene;
    await connection.require(Connection.channels);
    const heard: string[] = [];
    const reported = connection.once('channel').catch(() => undefined);
    connection.on('status', () => heard.push('end'));
    connection.on('invalidated', () => heard.push('end'));
    connection.on('channel', (channel) => {
      heard.push(channel.targetId);
      (channel as TextChannel).receive(({ sender, text }) => heard.push(`${sender?.id}: ${text}`));
      channel.on('invalidated', () => heard.push('end'));
    });

    const sender = session.handle('bob');
    const target = kind === 'chats' ? sender : session.connection.roomHandles.ensure('attic');
    const served = session.connection[kind].ensure(target) as ServedRoom;
    for (const text of texts) served.text.receive({ sender, text });
    if (calls > 0) {
      const enough = gate();
      let left = calls;
      session.service.serviceBus.tap({
        received: ({ member }) => member?.startsWith('Get') && --left === 0 && enough.open(),
      });
      await Promise.race([enough.passed, reported]);
    }
    await end({ ...scene, served });
    await connection.call(Peer, 'Ping', []).catch(() => undefined);
    await session.service.close();
    return heard;
  }

  test.each([
    ['chats', 'bob'],
    ['rooms', 'attic'],
  ] as const)('gives its messages once, however far it was prepared: %s', async (kind, id) => {
    for (const calls of [0, 1, 2, 3, 4, 5]) {
      const heard = await cutShort(kind, ['one', 'two'], calls);
      expect([calls, ...heard.slice(0, 4)]).toEqual([calls, id, 'bob: one', 'bob: two', 'end']);
    }
  });

  test('is not reported unprepared if it has none', async () => {
    expect(await cutShort('chats', [], 0)).not.toContain('bob');
  });
});

test.each([
  [Reason.Kicked, { code: 'Channel.Kicked', details: { serverMessage: 'spam' } }],
  [Reason.Banned, { code: 'Channel.Banned' }],
  [Reason.None, { code: 'ObjectRemoved' }],
])('a removal for reason %d says why the room closed, with no feature prepared', async (reason, expected) => {
  const { session, room, served } = await join([]);
  const ended = room.once('invalidated');
  void served.group.eject({ actor: session.handle('op'), reason, message: 'spam' });
  expect(await ended).toMatchObject([expected]);
});
