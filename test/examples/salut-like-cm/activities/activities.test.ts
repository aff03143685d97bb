import { Activities } from '../../../../examples/salut-like-cm/activities/activities';
import {
  MAX_ANNOUNCEMENTS,
  MAX_ANNOUNCEMENTS_PER_CONTACT,
} from '../../../../examples/salut-like-cm/activities/activity-browser';
import { ACTIVITY_SERVICE, txtFromActivity } from '../../../../examples/salut-like-cm/activities/activity-service';
import { encodeProperties, encodeUninvite } from '../../../../examples/salut-like-cm/activities/activity-stanzas';
import { ANNOUNCEMENT_TTL } from '../../../../examples/salut-like-cm/activities/announcer';
import { ContactManager } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import { PRESENCE_SERVICE } from '../../../../examples/salut-like-cm/contacts/profile';
import { Lifetime } from '../../../../src';
import { SimulatedRooms } from '../rooms/simulated-rooms';

const STORY = { id: 'a1', room: 'r', type: 'org.laptop.Chat', name: 'Story', color: '', tags: '', private: false };

let world: SimulatedRooms;
beforeEach(() => void (world = new SimulatedRooms()));

function addUser(name: string) {
  const host = world.addHost(name);
  const { signal } = new Lifetime();
  const contacts = new ContactManager(host.dnsSd, signal);
  const switchboard = { send: () => Promise.resolve() };
  const activities = new Activities({ ...host, contacts, switchboard, clock: world.clock }, signal);
  const publish = (type: string, instance: string, txt: ReturnType<typeof txtFromActivity> = new Map()) => {
    const lifetime = new Lifetime();
    void host.dnsSd.publish({ type, name: () => instance, port: 1, txt }, lifetime.signal);
    return lifetime;
  };
  const presence = publish(PRESENCE_SERVICE, name);
  contacts.start(name);
  activities.start();
  return {
    ...host,
    contacts,
    activities,
    presence,
    publish,
    claim: (activity: typeof STORY, member = name) =>
      publish(ACTIVITY_SERVICE, `${activity.room}:${member}`, txtFromActivity(activity, member)),
    known: () => activities.neighbourhood.inRoom('r'),
    idsOf: (member: string) => activities.neighbourhood.activitiesOf(member).map(({ id }) => id),
    set: (changes: object) => activities.describe('r', (present) => ({ ...present, ...changes })),
  };
}

async function sharedByAda(name = 'ada@one') {
  const [ada, bob] = [addUser(name), addUser('bob@two')];
  const { room } = ada.enter('r');
  ada.activities.add(STORY);
  ada.set(STORY);
  await world.run(5);
  expect(bob.known()).toEqual(STORY);
  return { ada, bob, room };
}

test('an activity stays while its host answers, and goes within the TTL of a crash', async () => {
  const { bob } = await sharedByAda();
  const listed = jest.fn();
  bob.activities.neighbourhood.watch({ listed });
  await world.run(10 * ANNOUNCEMENT_TTL);
  expect(listed).not.toHaveBeenCalled();
  world.lan.partitioned = true;
  await world.run(ANNOUNCEMENT_TTL);
  expect(bob.known()).toBeUndefined();
});

test('a contact is out of their activities before others hear that they have gone', async () => {
  const { ada, bob } = await sharedByAda();
  let atDeparture;
  bob.contacts.watch({ gone: ({ name }) => (atDeparture = bob.idsOf(name)) });
  ada.presence.abort();
  await world.run(2);
  expect(atDeparture).toEqual([]);
  ada.publish(PRESENCE_SERVICE, 'ada@one');
  await world.run(3);
  expect(bob.idsOf('ada@one')).toEqual(['a1']);
});

test('the longest of names is announced whole', async () => {
  const name = 'ada@'.padEnd(63, 'x');
  const { bob } = await sharedByAda(name);
  expect(bob.idsOf(name)).toEqual(['a1']);
});

test('the announcement follows a rename', async () => {
  const { ada, bob } = await sharedByAda();
  ada.publish(PRESENCE_SERVICE, 'ada-2@one');
  ada.rooms.rename('ada-2@one');
  await world.run(5);
  expect([bob.idsOf('ada@one'), bob.idsOf('ada-2@one')]).toEqual([[], ['a1']]);
});

test('an activity that turns private is withdrawn by all, even by one who was still entering', async () => {
  const { ada, bob } = await sharedByAda();
  const cy = addUser('cy@three');
  await world.run(3);
  bob.enter('r');
  ada.set({ private: true });
  await world.run(15);
  expect([bob.known(), cy.known()]).toEqual([{ ...STORY, private: true }, undefined]);
});

test('members heed neither a stranger nor properties of another activity', async () => {
  const { ada, bob } = await sharedByAda();
  addUser('eve@three').claim({ ...STORY, name: 'Defaced' });
  const { room } = bob.enter('r');
  await world.run(10);
  await room.announce(encodeProperties({ ...STORY, id: 'b2', name: 'Other' }));
  await world.run(3);
  expect([ada.known(), bob.known()]).toEqual([STORY, STORY]);
});

test('a burst of changes in the room is announced once', async () => {
  const { ada, bob } = await sharedByAda();
  bob.enter('r');
  await world.run(10);
  const first = world.lan.packets.length;
  for (const name of ['one', 'two', 'three']) {
    ada.set({ name });
    await world.run(0.3);
  }
  await world.run(5);
  const fromBob = JSON.stringify(world.lan.packets.slice(first).filter(({ from }) => from === '10.0.0.2'));
  expect(new Set(fromBob.match(/name=(one|two|three)/g))).toEqual(new Set(['name=three']));
});

test('members who change it at the same moment agree afterwards', async () => {
  const { ada, bob } = await sharedByAda();
  bob.enter('r');
  await world.run(10);
  ada.set({ name: 'Hers' });
  bob.set({ name: 'His' });
  await world.run(5);
  expect([ada.known()?.name, bob.known()?.name]).toEqual(['His', 'His']);
});

test.each(['ada@one', 'zoe@one'])("a newcomer's change outlasts the repeat with which %s greets them", async (name) => {
  const { ada, bob } = await sharedByAda(name);
  bob.enter('r').room.follow({ entered: () => bob.set({ name: 'Chapter 2' }) });
  await world.run(15);
  expect([ada.known()?.name, bob.known()?.name]).toEqual(['Chapter 2', 'Chapter 2']);
});

test('a flood is held to its share, and leaves room for others', async () => {
  const [bob, eve] = [addUser('bob@two'), addUser('eve@three')];
  const names = ['e1@three', 'e2@three', 'e3@three'];
  for (const name of names) {
    eve.publish(PRESENCE_SERVICE, name);
    for (let index = 0; index < 70; index++) eve.claim({ ...STORY, room: `${name}${index}` }, name);
    await world.run(3);
  }
  addUser('ada@one').claim(STORY);
  await world.run(5);
  const counts = names.map((name) => bob.idsOf(name).length);
  expect(Math.max(...counts)).toBe(MAX_ANNOUNCEMENTS_PER_CONTACT);
  expect(counts.reduce((sum, count) => sum + count)).toBe(MAX_ANNOUNCEMENTS.perHost);
  expect(bob.idsOf('ada@one')).toEqual(['a1']);
});

test('an invitation stands until each inviter has withdrawn it or gone', async () => {
  const [ada, bob] = [addUser('ada@one'), addUser('bob@two')];
  await world.run(3);
  const { invitations } = bob.activities;
  const withdrawn = jest.fn();
  for (const inviter of ['ada@one', 'cy@three']) invitations.add(inviter, STORY, withdrawn, new Lifetime().signal);
  invitations.receive('eve@four', encodeUninvite(STORY));
  invitations.receive('ada@one', encodeUninvite({ ...STORY, id: 'b2' }));
  invitations.receive('cy@three', encodeUninvite(STORY));
  expect([bob.idsOf('ada@one'), bob.idsOf('cy@three'), withdrawn.mock.calls]).toEqual([['a1'], [], []]);
  ada.presence.abort();
  await world.run(2);
  expect([bob.known(), withdrawn.mock.calls]).toEqual([undefined, [[]]]);
});
