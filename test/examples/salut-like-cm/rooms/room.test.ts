import { groupsFor } from '../../../../examples/salut-like-cm/rooms/group';
import { MAX_KEPT_BYTES } from '../../../../examples/salut-like-cm/rooms/outbox';
import { MAX_LISTED_ROOMS } from '../../../../examples/salut-like-cm/rooms/room-directory';
import { MAX_ROOMS } from '../../../../examples/salut-like-cm/rooms/rooms';
import { Lifetime } from '../../../../src';
import { SimulatedRooms } from './simulated-rooms';

/** As Salut would draw it. */
const RANDOM = { address: '239.255.71.147', port: 47405 };
const forever = new Lifetime().signal;

let world: SimulatedRooms;
beforeEach(() => (world = new SimulatedRooms()));

const enter = (user: string, name = 'lounge', group?: typeof RANDOM) => world.addHost(user).enter(name, group);
const groups = () => [...new Set(Array.from(world.sockets, ({ group }) => group))];

describe('entering', () => {
  test('nothing is opened or asked until a room is used', async () => {
    world.addHost('ada');
    await world.run(10);
    expect([world.lan.packets, groups()]).toEqual([[], []]);
  });

  test('a creator is in at once; a newcomer only with the members, who hear what it said meanwhile', async () => {
    const ada = enter('ada');
    await world.run(2);
    expect(ada.entered).toBe(true);
    await world.run(10);
    const bob = enter('bob');
    void bob.say('early');
    expect(bob.entered).toBe(false);
    await world.run(0.5);
    expect(bob).toMatchObject({ entered: true, members: new Set(['ada']) });
    expect(ada.messages).toEqual(['bob: early']);
  });

  test('two who are invited to a silent room do not take each other for it', async () => {
    const [ada, bob] = [enter('ada', 'lounge', RANDOM), enter('bob', 'lounge', RANDOM)];
    await world.run(4);
    expect([ada.entered, bob.entered]).toEqual([false, false]);
    await world.run(2);
    expect([ada.members, bob.members]).toEqual([new Set(['bob']), new Set(['ada'])]);
  });

  test('an invitation to a room that all have left leads into it alone', async () => {
    const ada = enter('ada', 'lounge', RANDOM);
    await world.run(5);
    expect(ada.entered).toBe(false);
    await world.run(5);
    expect(await ada.room.whereabouts()).toEqual({ room: 'lounge', group: RANDOM });
  });

  test('a name leads to the advertised group, and to its spelling', async () => {
    const ada = enter('ada', 'Lounge', RANDOM);
    await world.run(10);
    const bob = enter('bob', 'lounge');
    await world.run(15);
    expect(await bob.room.whereabouts()).toEqual({ room: 'Lounge', group: RANDOM });
    expect(ada.members).toEqual(new Set(['bob']));
  });

  test('a group that cannot be had fails the room, and what was waiting', async () => {
    const ada = world.addHost('ada', [RANDOM.port]).enter('lounge', RANDOM);
    await expect(ada.say('hello')).rejects.toMatchObject({ reason: 'unavailable' });
    expect(ada.failure).toBe('cannot join 239.255.71.147:47405: EADDRINUSE');
  });

  test('bad names, second spellings, too many rooms and too much waiting are refused', () => {
    const host = world.addHost('ada');
    for (const name of ['', 'a\nb', 'é'.repeat(32), '\uffff']) expect(() => host.enter(name)).toThrow("a room's name");
    const { say } = host.enter('lounge');
    expect(() => host.enter('LOUNGE')).toThrow('already, as lounge');
    for (let count = 1; count < MAX_ROOMS; count++) host.enter(`room ${count}`);
    expect(() => host.enter('one more')).toThrow('64 rooms');

    expect(() => say('x'.repeat(2 ** 24))).toThrow('bytes of XML');
    expect(() => Array.from({ length: MAX_KEPT_BYTES / 1000 }, () => say('x'.repeat(1000)))).toThrow('too much');
  });
});

describe('one name, one room', () => {
  test('hosts that create it at once lose nothing that they say', async () => {
    const [ada, bob] = [enter('ada'), enter('bob')];
    await world.run(1.5);
    await Promise.all([ada.say('first!'), bob.say('no, me'), world.run(15)]);
    expect([ada.messages, bob.messages]).toEqual([['bob: no, me'], ['ada: first!']]);
  });

  test('rooms that meet later merge, settings and all', async () => {
    world.lan.partitioned = true;
    const [ada, bob] = [enter('ada'), enter('bob')];
    await world.run(30);
    ada.set({ subject: 'tea' });
    bob.set({ title: 'The Lounge' });
    await world.run(1);
    world.lan.partitioned = false;
    await world.run(15);
    for (const each of [ada, bob]) expect(each.settings).toEqual({ subject: 'tea', title: 'The Lounge' });
  });

  test("members move to a group like Salut's, and miss nothing on the way", async () => {
    const [ada, bob] = [enter('ada'), enter('bob')];
    await world.run(15);
    const cy = enter('cy', 'lounge', RANDOM);
    const sent = Array.from({ length: 40 }, (_, index) => String(index));
    for (const text of sent) await Promise.all([ada.say(text), world.run(0.1)]);
    await world.run(20);
    expect(groups()).toEqual(['239.255.71.147:47405']);
    expect(bob.messages).toEqual(sent.map((text) => `ada: ${text}`));
    expect(cy.members).toEqual(new Set(['ada', 'bob']));
  });

  test('a probe is enough to move to', async () => {
    enter('ada');
    await world.run(10);
    const name = 'lounge._clique._udp.local';
    const record = { name, ttl: 120, flush: false };
    world.lan.send({
      type: 'query',
      questions: [{ name, type: 'ANY' }],
      authorities: [
        { ...record, type: 'SRV', data: { priority: 0, weight: 0, port: RANDOM.port, target: name } },
        { ...record, type: 'A', data: RANDOM.address },
      ],
    });
    await world.run(10);
    expect(groups()).toEqual(['239.255.71.147:47405']);
  });

  test('a probe that gives only a port is never contradicted', async () => {
    enter('ada');
    await world.run(10);
    const name = 'lounge._clique._udp.local';
    const data = { priority: 0, weight: 0, port: RANDOM.port, target: name };
    world.lan.packets.length = 0;
    world.lan.send({
      type: 'query',
      questions: [{ name, type: 'ANY' }],
      authorities: [{ name, type: 'SRV', ttl: 120, flush: false, data }],
    });
    await world.run(1);
    const said = world.lan.packets.flatMap(({ answers = [] }) => answers);
    expect(said.filter(({ type, ttl }) => type === 'SRV' && ttl > 0)).toMatchObject([{ data }]);
  });

  test('members follow one whose host cannot have the port', async () => {
    const [first, second] = groupsFor('lounge');
    const ada = enter('ada');
    await world.run(10);
    world.addHost('bob', [first.port]).enter('lounge');
    await world.run(20);
    expect(groups()).toEqual([`${second.address}:${second.port}`]);
    expect(ada.members).toEqual(new Set(['bob']));
  });
});

describe('in a room', () => {
  test('concurrent edits converge, and reach a newcomer after their author has left', async () => {
    const [ada, bob] = [enter('ada'), enter('bob')];
    await world.run(15);
    ada.set({ subject: 'tea', description: '<b>\r\n\x1b' });
    bob.set({ subject: 'coffee' });
    await world.run(2);
    expect(ada.settings).toEqual({ subject: 'coffee', description: '<b>\r\n\ufffd' });
    expect(bob.settings).toEqual(ada.settings);

    await Promise.all([ada.room.leave(), world.run(3)]);
    const cy = enter('cy');
    await world.run(15);
    expect(cy.settings).toEqual(ada.settings);
  });

  test('a member who is renamed comes back under the new name', async () => {
    const ada = world.addHost('ada');
    const [stay, bob] = [ada.enter('lounge'), enter('bob')];
    await world.run(15);
    ada.rooms.rename('ada-2');
    await Promise.all([stay.say('me again'), world.run(20)]);
    expect(bob).toMatchObject({ members: new Set(['ada-2']), messages: ['ada-2: me again'] });
  });

  test('closing delivers last words, says BYE and leaves nothing behind', async () => {
    const [one, two] = [world.addHost('ada'), world.addHost('bob')];
    const [ada, bob] = [one.enter('lounge'), two.enter('lounge')];
    await world.run(15);
    await Promise.all([ada.say('bye'), one.rooms.close(), world.run(2.5)]);
    expect(bob).toMatchObject({ members: new Set(), messages: ['ada: bye'] });
    await Promise.all([two.rooms.close(), one.dnsSd.close(), two.dnsSd.close(), world.run(3)]);
    expect([groups(), world.clock.pending]).toEqual([[], 0]);
  });
});

describe('the directory', () => {
  test('a room is listed until its last member has left', async () => {
    const list = world.addHost('cy').directory.browse(forever);
    const [ada, bob] = [enter('ada'), enter('bob')];
    await world.run(15);
    await Promise.all([ada.room.leave(), world.run(200)]);
    expect(list()).toEqual(['lounge']);
    await Promise.all([bob.room.leave(), world.run(3)]);
    expect(list()).toEqual([]);
  });

  test('a room whose members have vanished goes within two minutes', async () => {
    const list = world.addHost('cy').directory.browse(forever);
    enter('ada');
    await world.run(5);
    world.lan.partitioned = true;
    await world.run(120);
    expect(list()).toEqual([]);
  });

  test('an advertisement that names no multicast group is neither listed nor followed', async () => {
    const { directory } = world.addHost('eve');
    directory.advertise('lounge', { address: '10.0.0.7', port: 4000 }, forever);
    const list = world.addHost('cy').directory.browse(forever);
    await world.run(3);
    expect(list()).toEqual([]);
    enter('ada');
    await world.run(5);
    expect(groups()).toEqual([expect.stringMatching(/^239\.255\.71\./)]);
  });

  test.each([
    ['v1.2', 'v1.2._clique._udp.local'],
    ['so...', 'so\\.\\.\\.._clique._udp.local'],
    ['a\\b', 'a\\\\b._clique._udp.local'],
  ])('the room %s has its address under %s', async (room, name) => {
    const list = world.addHost('cy').directory.browse(forever);
    enter('ada', room);
    await world.run(5);
    expect(list()).toEqual([room]);
    expect(world.lan.packets.flatMap(({ answers = [] }) => answers)).toContainEqual(
      expect.objectContaining({ type: 'A', name }),
    );
  });

  test('one host fills only its share of the list', () => {
    const { directory } = world.addHost('eve');
    const list = world.addHost('cy').directory.browse(forever);
    for (let count = 0; count < MAX_LISTED_ROOMS.perHost + 5; count++)
      directory.advertise(`r${count}`, RANDOM, forever);
    world.clock.advance(500);
    expect(list()).toHaveLength(MAX_LISTED_ROOMS.perHost);
  });
});

test('a hidden room is not listed, until it is revealed or someone joins', async () => {
  const listed = world.addHost('cy').directory.browse(forever);
  const listedAfter = async (action: () => unknown) => {
    action();
    await world.run(20);
    return listed();
  };
  const { room } = enter('ada');
  const publicity = new Lifetime();
  expect(await listedAfter(() => room.hide())).toEqual([]);
  expect(await listedAfter(() => room.reveal(publicity.signal))).toEqual(['lounge']);
  expect(room.canHide).toBe(false);
  publicity.abort();
  expect(await listedAfter(() => room.hide())).toEqual([]);

  const bob = enter('bob');
  await world.run(20);
  expect(room.canHide).toBe(false);
  expect(await listedAfter(() => bob.room.leave())).toEqual(['lounge']);
});
