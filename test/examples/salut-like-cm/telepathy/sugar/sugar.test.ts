import { ActivityProperties, BuddyInfo } from '../../../../../examples/salut-like-cm/telepathy/sugar/generated';
import { HandleType } from '../../../../../src';
import { ChannelInterfaceGroup as Group } from '../../../../../src/spec';
import { describeWithPeers, Lan } from '../../../../lab';
import { User } from '../../user';
import { COLOR, ID, KEY, Learner, STORY } from './learner';

const refused = (call: Promise<unknown>, code: string) => expect(call).rejects.toMatchObject({ code });

describeWithPeers([], 'Sugar on salut-like-cm', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  async function classOf(...names: string[]) {
    const users = [];
    for (const name of names) users.push(User.online(await lan.addHost(`${name}-pc`), name));
    const all = await Promise.all(users);
    await Promise.all(all.flatMap((one) => all.filter((other) => other !== one).map(({ id }) => one.sees(id))));
    return all.map((user) => new Learner(user));
  }

  test('a key set before Connect arrives byte for byte, and later changes are signalled', async () => {
    const host = await lan.addHost('one');
    const ada = new Learner(await User.offline(host, 'ada'));
    await ada.setProperties({ key: KEY, color: COLOR, 'ip4-address': '10.9.9.9' });
    await refused(ada.connection.call(ActivityProperties, 'GetActivity', [ID]), 'NotAvailable');
    const [[bob]] = await Promise.all([classOf('bob'), ada.user.connect()]);

    await bob.hears('PropertiesChanged', 'ip4-address', host.address);
    expect(await bob.propertiesOf(ada)).toMatchObject({ key: KEY, color: COLOR });
    await ada.setProperties({ color: '#000000,#ffffff', jid: 'ada@school' });
    await bob.hears('PropertiesChanged', 'jid', 'ada@school');
    expect(await ada.propertiesOf(ada)).toEqual({ key: KEY, color: '#000000,#ffffff', jid: 'ada@school' });

    await ada.user.disconnect();
    await bob.user.sees(ada.user.id, 'offline');
    await refused(bob.propertiesOf(ada), 'NotAvailable');
  });

  test('a bad call is refused, and changes nothing', async () => {
    const [ada] = await classOf('ada');
    const room = await ada.roomHandle();
    for (const bad of [
      { color: 'red' },
      { key: 'text' },
      { key: Buffer.alloc(2001) },
      { jid: 'x' },
      { toString: '' },
    ]) {
      await refused(ada.setProperties({ color: COLOR, ...bad }), 'InvalidArgument');
    }
    expect(await ada.propertiesOf(ada)).toEqual({});
    await refused(ada.connection.call(BuddyInfo, 'AddActivity', [ID, room]), 'InvalidArgument');
    await refused(ada.connection.call(BuddyInfo, 'GetActivities', [999]), 'InvalidHandle');
    await refused(ada.connection.call(BuddyInfo, 'SetCurrentActivity', [ID, 0]), 'InvalidHandle');

    await ada.enter();
    await refused(ada.description(), 'NotAvailable');
    await refused(ada.describe(STORY), 'NotAvailable');
    await refused(ada.connection.call(BuddyInfo, 'AddActivity', ['a:b', room]), 'InvalidArgument');
    await ada.connection.call(BuddyInfo, 'SetActivities', [[[ID, room]]]);
    for (const bad of [{ color: '' }, { private: 'no' }, { size: 1 }]) {
      await refused(ada.describe({ ...STORY, ...bad }), 'InvalidArgument');
    }
    expect(await ada.description()).toEqual({});
    await ada.connection.call(BuddyInfo, 'SetActivities', [[]]);
    expect(await ada.activitiesOf(ada)).toEqual([]);
  });

  test('a public activity outlasts its sharer, and goes with its last member', async () => {
    const [ada, bob, cy] = await classOf('ada', 'bob', 'cy');
    const shared = await ada.share({ ...STORY, tags: 'fun' });
    await ada.connection.call(BuddyInfo, 'SetCurrentActivity', [ID, await ada.roomHandle()]);
    await bob.seesIn(ada, [ID]);
    await bob.user.wire.waitFor('CurrentActivityChanged', ([, id]) => id === ID);
    expect(await bob.connection.call(ActivityProperties, 'GetActivity', [ID])).toBe(await bob.roomHandle());

    const joined = await bob.enter();
    await bob.describe({ name: 'Chapter 2' });
    await Promise.all([ada, cy].map((each) => each.hears('ActivityPropertiesChanged', 'name', 'Chapter 2')));
    await cy.seesIn(bob, [ID]);
    // Activities leave unread what they do not use.
    await bob.user.send(joined, 'never acknowledged');
    await ada.user.receives();
    await ada.stop(shared);
    await Promise.all([cy.seesIn(ada, []), ada.seesIn(ada, [])]);
    await cy.user.wire.waitFor('CurrentActivityChanged', ([, id]) => id === '');
    expect(await cy.description()).toEqual({ ...STORY, name: 'Chapter 2', tags: 'fun' });

    await bob.user.disconnect();
    await cy.user.sees(bob.user.id, 'offline');
    await cy.seesIn(bob, []);
    await refused(cy.connection.call(ActivityProperties, 'GetActivity', [ID]), 'NotAvailable');
  });

  test('the user leaves an activity whose program has crashed', async () => {
    const [ada, bob] = await classOf('ada', 'bob');
    const { bus } = ada.connection;
    await bus.requestName(`org.laptop.Activity${ID}`);
    await ada.share(STORY);
    await bob.seesIn(ada, [ID]);
    await bob.user.send(await bob.enter(), 'anyone there?');
    await ada.user.receives();
    await bus.releaseName(`org.laptop.Activity${ID}`);
    await bob.seesIn(ada, []);
  });

  test('a private activity is known to its guests, until they come or are uninvited', async () => {
    const [ada, bob, cy] = await classOf('ada', 'bob', 'cy');
    const room = await ada.share({ ...STORY, private: true });
    await ada.invite(room, bob);
    await bob.seesIn(ada, [ID]);
    expect(await bob.description()).toEqual({ ...STORY, private: true });
    await ada.describe({ name: 'Secret' });
    await bob.hears('ActivityPropertiesChanged', 'name', 'Secret');
    await bob.enter();
    await bob.seesIn(ada, []);
    expect(await bob.activitiesOf(bob)).toEqual([ID]);
    await refused(cy.description(), 'NotAvailable');

    await ada.invite(room, cy);
    await cy.seesIn(ada, [ID]);
    await room.call(Group, 'RemoveMembers', [[await ada.handleOf(cy)], '']);
    await cy.seesIn(ada, []);
    await cy.user.wire.waitFor('ChannelClosed');

    await ada.invite(room, cy);
    await cy.seesIn(ada, [ID]);
    await ada.stop(room);
    await cy.seesIn(ada, []);
    await refused(cy.description(), 'NotAvailable');
  });

  test('an invitation to a plain room cannot be taken back', async () => {
    const [ada, bob] = await classOf('ada', 'bob');
    const room = await ada.user.open('plain', HandleType.Room);
    await ada.invite(room, bob);
    await refused(room.call(Group, 'RemoveMembers', [[await ada.handleOf(bob)], '']), 'PermissionDenied');
  });
});
