import { MAX_MEMBERS } from '../../../../../examples/salut-like-cm/rooms/clique/limits';
import { idOf, packetsOf, ScriptedPeer } from './scripted-peer';
import { type Participant, SimulatedRoom } from './simulated-room';

const names = (count: number) => Array.from({ length: count }, (_, index) => `pupil${index}`);
const allHave = (members: readonly Participant[], count: number) => () =>
  members.every((each) => each.members.size === count - 1);

/** Lets pupils in a second apart. Returns how long each waited for its first members, in simulated time. */
function enterOneByOne(room: SimulatedRoom, count: number) {
  const entries = new Map<Participant, { asked: number; wait?: number }>();
  const allIn = () => {
    for (const [pupil, entry] of entries) if (pupil.members.size > 0) entry.wait ??= room.clock.now() - entry.asked;
    return [...entries.values()].every(({ wait }) => wait !== undefined);
  };
  for (const name of names(count)) {
    const asked = room.clock.now();
    entries.set(room.add(name), { asked });
    room.until(() => (allIn(), room.clock.now() >= asked + 1000), 2000);
  }
  room.until(allIn, 60_000);
  return [...entries.values()].map(({ wait }) => wait!);
}

function founded() {
  const room = new SimulatedRoom();
  room.add('teacher');
  room.clock.advance(3000);
  return room;
}

test('a second member is in at once, with no JOIN, and hears what is said from then on', () => {
  const room = founded();
  const [teacher] = room.participants;
  const ada = room.add('ada');
  room.until(() => teacher.members.has('ada'), 100);
  teacher.say('welcome');
  room.clock.advance(10_000);
  expect([ada.events, ada.texts]).toEqual([['joined teacher'], ['welcome']]);
  expect(room.participants.flatMap(packetsOf).filter(({ type }) => type === 'join')).toEqual([]);
});

test('a class enters a second apart with 5% loss, each within a second, and a crash is known in 35 s', () => {
  const room = Object.assign(founded(), { loss: 0.05 });
  expect(Math.max(...enterOneByOne(room, 29))).toBeLessThanOrEqual(1000);
  room.until(allHave(room.participants, 30), 1000);

  const [crashed, ...rest] = room.participants;
  crashed.unplugged = true;
  expect(room.until(allHave(rest, 29), 35_000)).toBeGreaterThan(20_000);
  expect(room.breaches).toEqual([]);
});

test('a link that carries only 60 packets a second slows a class down, and does not choke', () => {
  const room = Object.assign(founded(), { loss: 0.05, airtime: 1000 / 60 });
  expect(Math.max(...enterOneByOne(room, 13))).toBeLessThanOrEqual(5000);
  room.until(allHave(room.participants, 14), 10_000);
  expect(room.participants.map(({ stays }) => stays)).toEqual(Array(14).fill(1));
});

test('a newcomer does not wait the whole deadline for a member who has just crashed', () => {
  const room = new SimulatedRoom();
  const [ada, bob, cy] = room.gather('ada', 'bob', 'cy');
  cy.unplugged = true;
  room.until(allHave([ada, bob, room.add('dee')], 3), 12_000);
  room.until(() => ada.members.has('dee') && bob.members.has('dee'), 12_000);
  expect([...ada.members]).toEqual(['bob', 'dee']);
});

test('a member that is out of reach for 20 s stays, and misses nothing', () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  bob.unplugged = true;
  ada.say('still there?');
  room.clock.advance(20_000);
  bob.unplugged = false;
  room.clock.advance(60_000);
  expect([ada.events, bob.events, bob.texts]).toEqual([['joined bob'], ['joined ada'], ['still there?']]);
});

test('a member that comes back just as it gives up on the others does not expel them', () => {
  for (let away = 25_000; away < 35_000; away += 1000) {
    const room = new SimulatedRoom();
    const members = names(4).map((name) => (room.clock.advance(1200), room.add(name)));
    const [cut, ...rest] = members.reverse();
    room.clock.advance(3000);
    cut.unplugged = true;
    room.clock.advance(away);
    cut.unplugged = false;
    room.clock.advance(5000);
    room.until(allHave(members, 4), 20_000);
    expect(rest.map(({ stays }) => stays)).toEqual([1, 1, 1]);
  }
});

test('with a node that never says HELLO, swift ones keep the quiet time and send a JOIN', () => {
  const room = new SimulatedRoom();
  const [ada, bob] = room.gather('ada', 'bob');
  new ScriptedPeer(room, 7).approach([idOf(ada), idOf(bob)]);
  const cy = room.add('cy');
  const joins = () => [ada, bob, cy].filter((each) => packetsOf(each).some(({ type }) => type === 'join'));
  expect(room.until(() => joins().length === 3, 8000)).toBeGreaterThan(4800);
  expect(ada.events).toEqual(['joined bob']);
});

// It takes too long for every run.
(process.env.CLIQUE_SEEDS ? test : test.skip)(
  'a full room forms at once, talks under loss, and lets the next one in only when someone has left',
  () => {
    const room = founded();
    for (const name of names(MAX_MEMBERS - 1)) room.add(name);
    const members = [...room.participants];
    room.until(allHave(members, MAX_MEMBERS), 5000);

    room.loss = 0.05;
    const [speakers, audience] = [members.slice(0, 5), members.slice(5)];
    for (const speaker of speakers) speaker.say(speaker.name.padEnd(2000));
    room.until(() => audience.every(({ texts }) => texts.length === speakers.length), 5000);
    room.loss = 0;

    const late = room.add('late');
    room.clock.advance(1000);
    expect(late.members.size).toBe(0);
    void members.pop()!.node.leave();
    room.until(() => late.members.size === MAX_MEMBERS - 1, 20_000);
    room.until(allHave(members, MAX_MEMBERS), 5000);
    expect([room.breaches, members.filter(({ stays }) => stays > 1)]).toEqual([[], []]);
  },
  600_000,
);
