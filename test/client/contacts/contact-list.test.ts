import fc from 'fast-check';
import { ContactBlockingMixin, ContactGroupsMixin, ContactListMixin, type Handle } from '../../../src';
import { ClientFactory, Connection, ContactList, SubscriptionState, type Contact } from '../../../src/client';
import { useMixins } from '../../contact-mixins/fixture';
import { errorOf } from '../../support/outcomes';

const { Ask, No, Yes } = SubscriptionState;
const { connect } = useMixins();
const ids = (contacts: Iterable<Contact>) => Array.from(contacts, ({ id }) => id);

/** A list on which ann is a friend at work, bob waits for an answer, and cat is blocked. */
async function listed({ editable = true } = {}) {
  const [asked, reported] = [jest.fn(), jest.fn()];
  const served = await connect(() => {
    const set = (change: object) => (contacts: readonly Handle[]) =>
      list.update(contacts.map((contact) => [contact, change]));
    const edit = {
      requestSubscription(contacts: readonly Handle[], message: string) {
        asked(message);
        set({ subscribe: Ask })(contacts);
      },
      authorizePublication: set({ publish: Yes }),
      unsubscribe: set({ subscribe: No }),
      unpublish: set({ publish: No }),
      remove: (contacts: readonly Handle[]) => list.remove(contacts),
    };
    const list: ContactListMixin = new ContactListMixin(editable ? { edit, requestUsesMessage: true } : {});
    const groups = new ContactGroupsMixin(list, editable ? { edit: { store: jest.fn(), rename: jest.fn() } } : {});
    const blocking = new ContactBlockingMixin({ block: jest.fn(), unblock: jest.fn(), blockAndReport: reported });
    return { list, groups, blocking };
  });
  served.list.update([
    [served.ann, { subscribe: Yes, publish: Yes }],
    [served.bob, { publish: Ask, publishRequest: 'It is Bob' }],
  ]);
  served.groups.update([[served.ann, ['Work']]]);
  served.blocking.update([[served.cat, true]]);
  served.list.markRetrieved();

  const factory = new ClientFactory(served.session.service.bus);
  factory.want(Connection, Connection.contactList, ContactList.blocking);
  const connection = await factory.connection(served.remote.objectPath);
  const list = connection.contactList;
  const events: string[] = [];
  list.on('added', ({ id }) => events.push(`added ${id}`));
  list.on('removed', ({ id }) => events.push(`removed ${id}`));
  list.on('request', ({ id }, message) => events.push(`${id} asks: ${message}`));
  list.on('subscription', ({ id }, { subscribe, publish }) =>
    events.push(`${id} ${SubscriptionState[subscribe]}/${SubscriptionState[publish]}`),
  );
  list.groups.on('created', (group) => events.push(`created ${group}`));
  list.groups.on('removed', (group) => events.push(`deleted ${group}`));
  list.groups.on('renamed', (from, to) => events.push(`renamed ${from} ${to}`));
  list.groups.on('changed', ({ id }, joined, left) => events.push(`${id} +${joined} -${left}`));
  list.blocked.on('added', ({ id }) => events.push(`blocked ${id}`));
  list.blocked.on('removed', ({ id }) => events.push(`unblocked ${id}`));
  return { served, connection, list, events, asked, reported };
}

test('states, requests, groups and blocks come with the list', async () => {
  const { connection, list } = await listed();
  const [ann, bob] = list;
  expect([ids(list), ids(list.requests), ids(list.blocked)]).toEqual([['ann', 'bob'], ['bob'], ['cat']]);
  expect(list.subscriptionOf(bob)).toEqual({ subscribe: No, publish: Ask, publishRequest: 'It is Bob' });
  expect(list.subscriptionOf(await connection.contact('dan'))).toMatchObject({ subscribe: No, publish: No });
  expect([[...list.groups], list.groups.of(ann), list.groups.of(bob)]).toEqual([['Work'], ['Work'], []]);
  expect([list.requestUsesMessage, list.groups.canChange, list.blocked.canReport]).toEqual([true, true, true]);
});

test('a change of subscription resolves after its events', async () => {
  const { list, events, asked } = await listed();
  await list.subscribe(['dan', 'eve'], { message: 'Hello' });
  expect([events.splice(0), asked.mock.calls]).toEqual([['added dan', 'added eve'], [['Hello']]]);
  await list.authorize(list.requests);
  await list.unsubscribe('ann');
  await list.unpublish('ann');
  await list.remove('ann');
  expect(events).toEqual(['bob No/Yes', 'ann No/Yes', 'ann No/No', 'ann + -Work', 'removed ann']);
  expect([ids(list), list.requests]).toEqual([['bob', 'dan', 'eve'], []]);
});

test('a request is told once, even if the connection ends right after it', async () => {
  const { served, connection, events } = await listed();
  const dan = served.session.handle('dan');
  const ended = connection.once('invalidated');
  served.list.update([[dan, { publish: Ask, publishRequest: 'Hi' }]]);
  served.list.update([[dan, { subscribe: Ask }]]);
  await served.connection.disconnect();
  await ended;
  expect(events).toEqual(['added dan', 'dan asks: Hi', 'dan Ask/Ask']);
});

test('every change is an event before the end, as it is when the connection lasts', async () => {
  const step = fc.record({
    kind: fc.constantFrom('ask', 'befriend', 'remove', 'group', 'block', 'unblock'),
    who: fc.constantFrom('ann', 'bob', 'cat', 'dan', 'eve'),
  });
  const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 12 }), async (steps) => {
    async function play() {
      const scene = await listed();
      scene.connection.factory.wantOfContacts('alias');
      const { list, groups, blocking, session } = scene.served;
      for (const [index, { kind, who }] of steps.entries()) {
        const contact = session.handle(who);
        if (kind === 'ask') list.update([[contact, { publish: Ask, publishRequest: `${index}` }]]);
        else if (kind === 'remove') list.remove([contact]);
        else if (kind === 'block' || kind === 'unblock') blocking.update([[contact, kind === 'block']]);
        else list.update([[contact, { subscribe: Yes }]]);
        if (kind === 'group') groups.update([[contact, [`Group ${index % 3}`]]]);
      }
      list.update([[session.handle('zoe'), { publish: Ask }]]);
      return scene;
    }

    const lasting = await play();
    await new Promise((resolve) => lasting.list.on('request', ({ id }) => id === 'zoe' && resolve(id)));
    const ending = await play();
    const beforeTheEnd = new Promise((resolve) => ending.connection.on('status', () => resolve([...ending.events])));
    await ending.served.connection.disconnect();
    expect(await beforeTheEnd).toEqual(lasting.events);
  });
  await fc.assert(property, { seed: 15, numRuns: 10 });
});

test('groups are made, filled, renamed and deleted', async () => {
  const { list, events } = await listed();
  const { groups } = list;
  await groups.add('Chess');
  await groups.add('Chess', 'bob');
  await groups.set('ann', ['Chess']);
  expect(events.splice(0)).toEqual(['created Chess', 'bob +Chess -', 'ann +Chess -Work']);
  await groups.removeFrom('Chess', 'bob');
  await groups.setMembers('Work', ['bob']);
  expect(events.splice(0)).toEqual(['bob + -Chess', 'bob +Work -']);
  await groups.rename('Chess', 'Go');
  expect(events.splice(0)).toEqual(['renamed Chess Go', 'created Go', 'deleted Chess', 'ann +Go -Chess']);
  await groups.delete('Work');
  expect(events).toEqual(['deleted Work', 'bob + -Work']);
  expect([[...groups], ids(groups.membersOf('Go')), groups.membersOf('Work')]).toEqual([['Go'], ['ann'], []]);
});

test('contacts are blocked, reported and unblocked', async () => {
  const { served, list, events, reported } = await listed();
  await list.blocked.add('ann');
  await list.blocked.add('bob', { report: true });
  await list.blocked.remove(['cat', 'ann']);
  expect(events).toEqual(['blocked ann', 'blocked bob', 'unblocked cat', 'unblocked ann']);
  expect([ids(list.blocked), reported.mock.calls]).toEqual([['bob'], [[[served.bob]]]]);
});

test("a read-only list, a bad identifier and another connection's contact are refused", async () => {
  const { list, events } = await listed({ editable: false });
  const [stranger] = (await listed()).list;
  expect([list.canChange, list.groups.canChange]).toEqual([false, false]);
  expect(await errorOf(list.subscribe('dan'))).toBe('NotImplemented');
  expect(await errorOf(list.groups.add('Chess'))).toBe('NotImplemented');
  expect(await errorOf(list.blocked.add(['ann', '']))).toBe('InvalidHandle');
  expect(await errorOf(list.blocked.add(stranger))).toBe('InvalidArgument');
  expect(events).toEqual([]);
});
