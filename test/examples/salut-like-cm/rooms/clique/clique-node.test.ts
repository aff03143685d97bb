import { CliqueNode } from '../../../../../examples/salut-like-cm/rooms/clique/clique-node';
import { decodePacket, encodePacket } from '../../../../../examples/salut-like-cm/rooms/clique/codec';
import { SimulatedClock } from '../../scheduling/simulated-clock';
import { salutPackets } from './salut-packets';
import { idOf, packetsOf, ScriptedPeer } from './scripted-peer';
import { SimulatedRoom } from './simulated-room';

test("a node in the place of a captured Salut follows the others' join, messages and leaving", () => {
  const clock = new SimulatedClock();
  const listener = { ready: jest.fn(), joined: jest.fn(), left: jest.fn(), message: jest.fn() };
  const random = jest.fn(() => 0.5).mockReturnValueOnce((0x40998391 - 0.5) / 0xffff_ffff);
  // The capture cannot answer questions, so its names are replayed on request.
  const send = (datagram: Buffer) => {
    if (decodePacket(datagram)?.type !== 'whois-request' || clock.now() < 2000) return;
    const replies = salutPackets.filter((packet) => decodePacket(packet.datagram)?.type === 'whois-reply');
    for (const reply of replies) clock.after(100, () => node.receive(reply.datagram));
  };
  const node = new CliqueNode({ name: 'alice@alpha', clock, listener, random, transport: { send } });
  for (const { time, host, datagram } of salutPackets)
    if (host !== 'a') clock.after(time, () => node.receive(datagram));
  clock.advance(40_000);

  expect(listener.ready).toHaveBeenCalledTimes(1);
  expect(listener.joined.mock.calls).toEqual([[['bob@beta']], [['root@gamma']]]);
  expect(listener.message.mock.calls.map(([sender, { length }]) => [sender, length])).toContainEqual([
    'bob@beta',
    3445,
  ]);
  expect(listener.left.mock.calls).toEqual([[['bob@beta'], 'left']]);
});

test.each([1, 2, 3, 4, 5])('100 messages cross 20%% loss in order within 15 s (seed %i)', (seed) => {
  const room = new SimulatedRoom(seed);
  const [ada, bob, cy] = room.gather('ada', 'bob', 'cy');
  room.loss = 0.2;
  const texts = Array.from({ length: 100 }, (_, index) => String(index).padEnd(index % 10 ? 200 : 3200, 'x'));
  for (const text of texts) ada.say(text);
  room.until(() => bob.texts.length + cy.texts.length === 200, 15_000);
  expect([ada.texts, bob.texts, cy.texts]).toEqual([[], texts, texts]);
});

test('a listener that throws does not upset the protocol', () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  jest.spyOn(bob.members, 'has').mockImplementationOnce(() => {
    throw new Error('a fault in the listener');
  });
  for (const text of ['fatal', 'fine']) ada.say(text);
  room.clock.advance(100);
  expect(bob.texts).toEqual(['fine']);
});

test('an id is given up if its probe is answered with another name, but not later', () => {
  const room = new SimulatedRoom();
  const ada = room.add('ada');
  const claim = () => ada.node.receive(encodePacket({ type: 'whois-reply', sender: idOf(ada), name: 'bob' }));
  room.clock.advance(600);
  const first = idOf(ada);
  expect(packetsOf(ada)[0]).toEqual({ type: 'whois-request', sender: 0, about: first });
  claim();
  ada.say('meanwhile');
  room.clock.advance(3000);
  expect(idOf(ada)).not.toBe(first);
  expect(packetsOf(ada).filter(({ type }) => type === 'data')).toMatchObject([{ sender: idOf(ada) }]);
  claim();
  room.clock.advance(3000);
  expect(ada.stays).toBe(2);
});

test('leaving flushes the queue, says BYE three times and leaves no timer', async () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  ada.say('last words');
  const leaving = ada.node.leave();
  expect(ada.node.leave()).toBe(leaving);
  expect(() => ada.say('more')).toThrow(expect.objectContaining({ reason: 'left' }));
  room.clock.advance(2500);
  await leaving;
  expect([bob.texts, bob.events]).toEqual([['last words'], ['joined ada', 'left ada']]);
  const byes = packetsOf(ada).filter(({ type }) => type === 'bye');
  expect(byes).toEqual([byes[0], byes[0], byes[0]]);
  void bob.node.leave();
  await room.add('not yet begun').node.leave();
  room.clock.advance(2500);
  expect(room.clock.pending).toBe(0);
});

test('leaving ends in time even if the queue cannot be sent', async () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  bob.unplugged = true;
  for (let count = 0; count < 1000; count++) ada.say('x');
  const done = jest.fn();
  void ada.node.leave().then(done);
  room.clock.advance(2400);
  await Promise.resolve();
  expect(done).toHaveBeenCalled();
});

test('a member that was cut off is failed within 35 s, and merges again when it returns', () => {
  const room = new SimulatedRoom();
  const [ada, bob, cy] = room.gather('ada', 'bob', 'cy');
  room.clock.advance(1000);
  cy.unplugged = true;
  room.until(() => ada.members.size + bob.members.size === 2, 35_000);
  expect(ada.events.at(-1)).toBe('failed cy');
  cy.unplugged = false;
  room.until(() => ada.members.size + bob.members.size + cy.members.size === 6, 90_000);
  expect([ada.stays, bob.stays, room.breaches]).toEqual([1, 1, []]);
});

test('someone who crashed and came back displaces their old self', () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  bob.unplugged = true;
  const again = room.add('bob');
  room.until(() => again.members.has('ada') && ada.events.length === 3, 20_000);
  again.say('back');
  room.clock.advance(100);
  expect([ada.events, ada.texts]).toEqual([['joined bob', 'failed bob', 'joined bob'], ['back']]);
});

test('a newcomer that rejects a member is turned away, and the room stays whole', () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  const peer = new ScriptedPeer(room, 7);
  peer.approach([idOf(ada), idOf(bob)]);
  peer.send({ type: 'join', ids: [idOf(ada)] }, [idOf(bob)]);
  room.clock.advance(10_000);
  expect([ada.events, bob.events, ada.node.merging]).toEqual([['joined bob'], ['joined ada'], false]);
});

describe('with a peer as quiet as Salut', () => {
  function setUp() {
    const room = new SimulatedRoom();
    const ada = room.add('ada');
    room.clock.advance(2000);
    const peer = new ScriptedPeer(room, 7, 0xffff_fffd);
    peer.approach([idOf(ada)]);
    peer.say('before the join');
    expect(ada.node.merging).toBe(true);
    peer.propose([idOf(ada)]);
    expect([ada.events, ada.node.merging]).toEqual([['joined peer7'], false]);
    return { room, ada, peer };
  }

  test('it is given five minutes', () => {
    const { room, ada, peer } = setUp();
    for (let count = 0; count < 3; count++) {
      room.clock.advance(180_000);
      peer.send({ type: 'no-data' });
    }
    expect(room.until(() => ada.members.size === 0, 310_000)).toBeGreaterThanOrEqual(300_000);
  });

  test('stream 0 is delivered from its JOIN on, across the wrap', () => {
    const { ada, peer } = setUp();
    peer.say('tube', { stream: 1 });
    peer.say('x'.repeat(3000));
    expect(ada.texts).toEqual(['x'.repeat(3000)]);
  });

  test('a message of the wrong size fails it', () => {
    const { ada, peer } = setUp();
    peer.say('short', { size: 6 });
    expect([ada.texts, ada.events.at(-1)]).toEqual([[], 'failed peer7']);
  });

  test('a long burst gets out without acknowledgements', () => {
    const { room, ada } = setUp();
    for (let count = 0; count < 500; count++) ada.say('x');
    room.clock.advance(10_000);
    expect(packetsOf(ada).filter(({ type }) => type === 'data')).toHaveLength(500);
  });

  test('when it fails us we reset, and the queue survives', () => {
    const { room, ada, peer } = setUp();
    const before = idOf(ada);
    peer.send({ type: 'failure', ids: [before] });
    ada.say('during the reset');
    room.clock.advance(3000);
    expect([ada.stays, ada.events.at(-1)]).toEqual([2, 'failed peer7']);
    expect(idOf(ada)).not.toBe(before);
    expect(packetsOf(ada).filter(({ type }) => type === 'data')).toMatchObject([{ sender: idOf(ada) }]);
  });
});
