import { encodePacket } from '../../../../../examples/salut-like-cm/rooms/clique/codec';
import * as limits from '../../../../../examples/salut-like-cm/rooms/clique/limits';
import type { Packet, ReliablePacket } from '../../../../../examples/salut-like-cm/rooms/clique/packet';
import { idOf, packetsOf, ScriptedPeer } from './scripted-peer';
import { seededRandom, SimulatedRoom } from './simulated-room';

const refusal = (reason: string) => expect.objectContaining({ name: 'CliqueError', reason });
const range = (length: number, first = 1) => Array.from({ length }, (_, index) => first + index);

function setUp(approaching = 1) {
  const room = new SimulatedRoom();
  const ada = room.add('ada');
  room.clock.advance(2000);
  const id = idOf(ada);
  const peers = range(approaching).map((peerId) => new ScriptedPeer(room, peerId));
  for (const peer of peers) peer.approach([id]);
  const sent = (type: Packet['type']) => packetsOf(ada).filter((packet) => packet.type === type);
  return { room, ada, id, peers, peer: peers[0], sent };
}

test('the size of a message that we send', () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  ada.say('');
  ada.say('x'.repeat(limits.MAX_MESSAGE_BYTES));
  expect(() => ada.say('x'.repeat(limits.MAX_MESSAGE_BYTES + 1))).toThrow(refusal('too-large'));
  room.clock.advance(1000);
  expect(bob.texts.map(({ length }) => length)).toEqual([limits.MAX_MESSAGE_BYTES]);
  expect(packetsOf(ada)).not.toContainEqual(expect.objectContaining({ size: 0 }));
});

test('the size of a message that we receive', () => {
  const { ada, id, peer } = setUp();
  peer.propose([id]);
  for (const extra of [1, 0]) peer.say('x'.repeat(limits.MAX_MESSAGE_BYTES + extra));
  expect(ada.texts.map(({ length }) => length)).toEqual([limits.MAX_MESSAGE_BYTES]);
});

test.each([
  [limits.MAX_QUEUED_MESSAGES, 1],
  [64, limits.MAX_QUEUED_BYTES / 64],
])('the queue takes %i messages of %i bytes', (count, size) => {
  const { ada } = setUp(0);
  range(count).forEach(() => ada.say('x'.repeat(size)));
  expect(() => ada.say('x')).toThrow(refusal('congested'));
});

test.each([
  [limits.MAX_HELD_MESSAGES, 1],
  [64, limits.MAX_HELD_BYTES / 64],
])('%i messages of %i bytes may wait for a join', (count, size) => {
  for (const extra of [0, 1]) {
    const { ada, id, peers, sent } = setUp(2);
    peers[0].propose([id, 2]);
    range(count + extra).forEach(() => peers[0].say('x'.repeat(size)));
    peers[1].propose([id, 1]);
    expect([ada.texts.length, sent('failure').length]).toEqual(extra ? [0, 1] : [count, 0]);
  }
});

test('the number of members', () => {
  const { ada, id, peers } = setUp(limits.MAX_MEMBERS);
  const fitting = range(limits.MAX_MEMBERS - 1);
  for (const peer of peers) peer.propose([id, ...fitting.filter((other) => other !== peer.id)]);
  expect([...ada.members]).toEqual(fitting.map((other) => 'peer' + other));
});

test('a full room can name everyone that it tracks in a JOIN, and fail all its members at once', () => {
  const { room, ada, id, peers, sent } = setUp(limits.MAX_MEMBERS - 1);
  const everyone = range(limits.MAX_TRACKED_IDS);
  peers[0].send({ type: 'join', ids: everyone.slice(1) }, [id]);
  expect(sent('join')).toMatchObject([{ ids: { length: limits.MAX_TRACKED_IDS - 1 } }]);
  expect(sent('failure').flatMap((packet) => ('ids' in packet ? packet.ids : []))).toHaveLength(limits.MAX_MEMBERS - 2);
  expect([[...ada.members], room.breaches]).toEqual([['peer1'], []]);
});

test('the number of tracked ids, which are forgotten if they never answer', () => {
  const { room, ada, sent } = setUp(0);
  for (const sender of range(500)) new ScriptedPeer(room, sender).send({ type: 'no-data' });
  room.clock.advance(6000);
  expect(sent('attempt-join')[0]).toMatchObject({ ids: range(limits.MAX_TRACKED_IDS) });
  expect([ada.node.merging, room.clock.pending]).toEqual([false, 2]);
});

test('the number of departed nodes that we answer for', () => {
  const { room, ada, id, peers, sent } = setUp(limits.MAX_DEPARTED + 1);
  for (const peer of peers) peer.send({ type: 'bye' }, [id]);
  room.clock.advance(6000);
  ada.sent.length = 0;
  for (const about of [1, 2]) peers[0].emit({ type: 'whois-request', sender: 0, about });
  room.clock.advance(300);
  expect(sent('whois-reply').map(({ sender }) => sender)).toEqual([2]);
});

test('the receive window', () => {
  const { ada, id, peer } = setUp();
  peer.propose([id]);
  const next = peer.sequence;
  peer.sequence += limits.RECEIVE_WINDOW - 1;
  peer.say('inside');
  peer.say('outside');
  peer.sequence = next;
  range(limits.RECEIVE_WINDOW - 1).forEach(() => peer.send({ type: 'no-data' }));
  expect(ada.texts).toEqual(['inside']);
});

test('the send window', () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  room.clock.advance(6000);
  bob.unplugged = true;
  range(1000).forEach((number) => ada.say(String(number)));
  room.clock.advance(3500);
  expect(packetsOf(ada).filter(({ type }) => type === 'data')).toHaveLength(limits.SEND_WINDOW);
  bob.unplugged = false;
  room.until(() => bob.texts.length === 1000, 20_000);
});

test('the packets kept for repairs', () => {
  const { room, id, peer, sent } = setUp();
  peer.propose([id]);
  const first = peer.sequence;
  range(limits.RETAINED_PACKETS + 1).forEach(() => peer.say('x'));
  for (const sequence of [first, first + 1]) peer.emit({ type: 'repair-request', sender: 9, origin: 1, sequence });
  room.clock.advance(200);
  expect(sent('data')).toMatchObject([{ sender: 1, sequence: first + 1 }]);
});

test('a packet is kept until every member has it, and then forgotten', () => {
  const room = new SimulatedRoom();
  const [ada, bob, cy] = room.gather('ada', 'bob', 'cy');
  cy.unplugged = true;
  ada.say('hello');
  const isKeptByBob = () => {
    room.clock.advance(16_000);
    const { sequence } = packetsOf(ada).find(({ type }) => type === 'data') as ReliablePacket;
    const request = encodePacket({ type: 'repair-request', sender: 9, origin: idOf(ada), sequence });
    bob.sent.length = 0;
    for (const datagram of [request, request]) bob.node.receive(datagram);
    room.clock.advance(300);
    return packetsOf(bob).some(({ type }) => type === 'data');
  };
  expect(isKeptByBob()).toBe(true);
  cy.unplugged = false;
  expect([isKeptByBob(), cy.texts]).toEqual([false, ['hello']]);
});

test('our own packets kept for repairs', () => {
  const { room, ada, id, sent } = setUp(0);
  // While a merge is under way, no packet is known to have reached everyone.
  range(limits.MAX_QUEUED_MESSAGES).forEach(() => ada.say('x'));
  room.clock.advance(1000);
  new ScriptedPeer(room, 8).send({ type: 'no-data' });
  room.clock.advance(5000);
  ada.say('x');
  room.clock.advance(100);
  const data = sent('data') as ReliablePacket[];
  const oldest = data.findIndex(({ sequence }) => sequence > data.at(-1)!.sequence - limits.RETAINED_OWN_PACKETS);
  const [forgotten, kept] = data.slice(oldest - 1);
  ada.sent.length = 0;
  const peer = new ScriptedPeer(room, 9);
  for (const { sequence } of [forgotten, kept]) peer.emit({ type: 'repair-request', sender: 9, origin: id, sequence });
  room.clock.advance(200);
  expect(sent('data')).toEqual([kept]);
});

test('a rumour of countless packets costs one timer and batches of requests, for a while', () => {
  const { room, ada, id, peer, sent } = setUp();
  peer.propose([id]);
  const timers = room.clock.pending;
  peer.emit({ type: 'session', sender: 1, vector: new Map([[1, 2 ** 30]]) });
  expect(room.clock.pending).toBe(timers + 1);
  room.clock.advance(300);
  expect(sent('repair-request')).toHaveLength(limits.MAX_REPAIRS_AT_ONCE);
  room.clock.advance(20_000);
  ada.sent.length = 0;
  room.clock.advance(5000);
  expect(sent('repair-request')).toEqual([]);
});

test.each(range(10))('a room survives plausible nonsense, and sends nothing malformed (seed %i)', (seed) => {
  const room = new SimulatedRoom(seed);
  const members = room.gather('ada', 'bob', 'cy');
  const random = seededRandom(-seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const pick = <T>(items: readonly T[]) => items[below(items.length)];
  const peers = range(6).map((id) => new ScriptedPeer(room, id));
  let ids: number[] = [];
  const some = () => ids.filter(() => random() < 0.3);

  for (let step = 0; step < 1500; step++) {
    if (step % 100 === 0) ids = [...range(8), ...members.map(idOf)];
    const peer = pick(peers);
    const sequence = pick([peer.sequence, below(2 ** 32)]);
    const payload = Buffer.alloc(below(4));
    pick([
      () => peer.approach(some(), pick(['ada', 'x', 'y', 'z'])),
      () => peer.send({ type: pick(['join', 'failure', 'attempt-join'] as const), ids: some() }, some()),
      () => peer.propose(ids),
      () => {
        const flags = { inside: random() < 0.5, open: random() < 0.5 };
        const vector = new Map(some().map((id) => [id, sequence]));
        peer.emit({ type: 'hello', sender: peer.id, name: pick(['ada', 'x', 'y']), sequence, vector, ...flags });
      },
      () => peer.send({ type: random() < 0.02 ? 'bye' : 'no-data' }, some()),
      () => peer.send({ type: 'data', flags: below(4), stream: below(2), size: pick([0, 2, 2 ** 32 - 1]), payload }),
      () => peer.emit({ type: 'session', sender: pick(ids), vector: new Map(some().map((id) => [id, sequence])) }),
      () => peer.emit({ type: 'repair-request', sender: peer.id, origin: pick(ids), sequence }),
      () => peer.emit({ type: 'whois-request', sender: pick([0, peer.id]), about: pick(ids) }),
      () => room.multicast(Buffer.from(range(below(30)).map(() => below(256)))),
      () => room.clock.advance(below(500)),
    ])();
  }

  const whole = () => members.every((one) => members.every((other) => other === one || one.members.has(other.name)));
  room.until(whole, 600_000);
  for (const { node } of members) void node.leave();
  room.clock.advance(2500);
  expect([room.clock.pending, room.breaches]).toEqual([0, []]);
  expect(members.flatMap(packetsOf).includes(undefined!)).toBe(false);
});
