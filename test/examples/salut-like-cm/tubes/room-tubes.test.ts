import { MAX_DATA_BYTES } from '../../../../examples/salut-like-cm/rooms/clique/limits';
import {
  MAX_KNOWN_TUBES_PER_MEMBER,
  MAX_LISTED_TUBES,
  MAX_TUBE_BYTES,
} from '../../../../examples/salut-like-cm/tubes/room-limits';
import type { RoomTube } from '../../../../examples/salut-like-cm/tubes/room-tube';
import { encodeTubeList } from '../../../../examples/salut-like-cm/tubes/tube-list';
import { Tubes } from '../../../../examples/salut-like-cm/tubes/tubes';
import { Variant } from '../../../../src/spec';
import { SimulatedRooms } from '../rooms/simulated-rooms';

const GAME = { type: 'dbus', service: 'org.example.Game', parameters: {} } as const;

function setUp() {
  const world = new SimulatedRooms();
  function member(name: string) {
    const host = world.addHost(name);
    const tubes = new Tubes(host.rooms, world.clock);
    const offered: RoomTube[] = [];
    for (const type of ['dbus', 'stream'] as const) tubes.watch(type, (tube) => offered.push(tube));
    return { host, tubes, offered, stay: host.enter('games') };
  }
  return { world, member };
}

function record(tube: RoomTube) {
  const events: string[] = [];
  tube.listener = {
    joined: (name) => events.push(`+${name}`),
    left: (name) => events.push(`-${name}`),
    data: (name, payload) => events.push(`${name}: ${payload.length}`),
  };
  return events;
}

test('a latecomer is offered what is open; a stream tube ends with its offerer, and a D-Bus tube with its last participant', async () => {
  const { world, member } = setUp();
  const ada = member('ada');
  await world.run(5);
  ada.tubes.offer('games', GAME);
  ada.tubes.offer('games', { ...GAME, type: 'stream' });
  const [bob, cat] = [member('bob'), member('cat')];
  await world.run(20);
  expect(cat.offered.map(({ type, initiator }) => `${type} ${initiator}`)).toEqual(['dbus ada', 'stream ada']);
  const events = record(cat.offered[0]!);
  bob.offered[0]!.open();
  await world.run(1);
  void ada.stay.room.leave();
  await world.run(10);
  expect(cat.offered.map(({ signal }) => signal.aborted)).toEqual([false, true]);
  bob.offered[0]!.close();
  await world.run(1);
  expect([events, cat.offered[0]!.signal.aborted]).toEqual([['+bob', '-ada', '-bob'], true]);
});

test('a declined tube is not offered again', async () => {
  const { world, member } = setUp();
  const [ada, bob] = [member('ada'), member('bob')];
  await world.run(20);
  const ids = [ada.tubes.offer('games', GAME).id];
  await world.run(1);
  bob.offered[0]!.close();
  ids.push(ada.tubes.offer('games', GAME).id);
  await world.run(1);
  expect(bob.offered.map(({ id }) => id)).toEqual(ids);
});

test('each tube gets its own messages, and a busy one leaves room for chat', async () => {
  const { world, member } = setUp();
  const [ada, bob] = [member('ada'), member('bob')];
  await world.run(20);
  const [quiet, busy] = [ada.tubes.offer('games', GAME), ada.tubes.offer('games', GAME)];
  await world.run(1);
  const heard = bob.offered.map(record);
  for (const tube of bob.offered) tube.open();
  await world.run(1);
  await quiet.send(Buffer.alloc(5));
  const sending = (async () => {
    for (let count = 0; count < 3; count++) await busy.send(Buffer.alloc(MAX_DATA_BYTES));
  })();
  await world.run(0.5);
  await ada.stay.say('still here');
  await world.run(3);
  expect(bob.stay.messages).toEqual(['ada: still here']);
  await world.run(20);
  await sending;
  expect(heard).toEqual([['ada: 5'], Array(3).fill(`ada: ${MAX_DATA_BYTES}`)]);
});

test('what cannot be listed is refused', async () => {
  const { world, member } = setUp();
  const { tubes } = member('ada');
  await world.run(5);
  const offer = (value: Variant) => () => tubes.offer('games', { ...GAME, parameters: { value } });
  expect(offer(new Variant('d', 1))).toThrow('value has the type d');
  expect(offer(new Variant('s', 'x'.repeat(MAX_TUBE_BYTES)))).toThrow('at most');
  for (let count = 0; count < MAX_LISTED_TUBES; count++) tubes.offer('games', GAME);
  expect(() => tubes.offer('games', GAME)).toThrow('tubes open');
  expect(() => tubes.offer('attic', GAME)).toThrow('not in attic');
});

test("one member's tubes have a share in all rooms together, which leaving gives back", async () => {
  const { world, member } = setUp();
  const [ada, bob, eve] = [member('ada'), member('bob'), member('eve')];
  const [, attic] = [ada, eve].map(({ host }) => host.enter('attic'));
  await world.run(20);
  const many = Array.from({ length: 100 }, (_, id) => ({ ...GAME, id, initiator: 'eve', stream: id + 1 }));
  for (const { room } of [eve.stay, attic!]) await room.announce(encodeTubeList('eve', many));
  await world.run(2);
  expect(ada.offered).toHaveLength(MAX_KNOWN_TUBES_PER_MEMBER);
  bob.tubes.offer('games', GAME);
  await world.run(1);
  expect(ada.offered.splice(0).at(-1)?.initiator).toBe('bob');
  void ada.stay.room.leave();
  await attic!.room.announce(encodeTubeList('eve', many));
  await world.run(1);
  expect(ada.offered).toHaveLength(2 * MAX_LISTED_TUBES - MAX_KNOWN_TUBES_PER_MEMBER);
});

test("a member can take over neither another's stream tube nor their bus name", async () => {
  const { world, member } = setUp();
  const [ada, bob, eve] = [member('ada'), member('bob@two'), member('eve')];
  await world.run(20);
  const [stream, game] = [bob.tubes.offer('games', { ...GAME, type: 'stream' }), bob.tubes.offer('games', GAME)];
  await world.run(1);
  const claims = [stream, game].map(({ id, type }) => ({ ...GAME, id, type, initiator: 'eve', stream: 1 }));
  await eve.stay.room.announce(encodeTubeList('bob@two', claims));
  await world.run(1);
  expect(ada.offered.map(({ participants }) => [...participants.keys()])).toEqual([['bob@two'], ['bob@two']]);
});
