import { ActivityProperties, BuddyInfo } from '../../../../../examples/salut-like-cm/telepathy/sugar/generated';
import { Connection } from '../../../../../src/spec';
import { Avahi, Lan } from '../../../../lab';
import { User } from '../../user';
import { COLOR, ID, KEY, Learner, STORY } from './learner';

/** The path of a telepathy-salut that was built with `--enable-olpc`. */
const { SALUT } = process.env;

(SALUT ? describe : describe.skip).each(['we', 'Salut'])('with a real Salut, where %s share', (who) => {
  let lan: Lan;
  let sharer: Learner, other: Learner;

  async function meet(ourHost = 'one') {
    const [one, two] = [await lan.addHost(ourHost), await lan.addHost('two')];
    await Avahi.start(two);
    const { address } = await two.startBus();
    two.start([SALUT!], { env: { DBUS_SESSION_BUS_ADDRESS: address, SALUT_PERSIST: '1' } });
    await two.run(['gdbus', 'wait', '--address', address, 'org.freedesktop.Telepathy.ConnectionManager.salut']);
    const parameters = { 'published-name': 'bob', 'first-name': '', 'last-name': '' };
    const ada = await User.online(one, 'ada');
    const bob = await User.request(two, address, 'salut', parameters);
    await bob.connection.call(Connection, 'Connect', []);
    await bob.wire.waitFor('StatusChanged', ([status]) => status === 0);
    bob.id = 'bob@two';
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    [sharer, other] = (who === 'we' ? [ada, bob] : [bob, ada]).map((user) => new Learner(user));
  }

  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('a key, and a public activity from start to end', async () => {
    await meet();
    await sharer.setProperties({ key: KEY, color: COLOR });
    await other.hears('PropertiesChanged', 'color', COLOR);
    expect(await other.propertiesOf(sharer)).toMatchObject({ key: KEY });

    const room = await sharer.share({ ...STORY, tags: 'fun' });
    await sharer.connection.call(BuddyInfo, 'SetCurrentActivity', [ID, await sharer.roomHandle()]);
    await other.seesIn(sharer, [ID]);
    await other.user.wire.waitFor('CurrentActivityChanged', ([, id]) => id === ID);
    expect(await other.description()).toEqual({ ...STORY, tags: 'fun' });

    await other.enter();
    await sharer.describe({ ...STORY, name: 'Secret', private: true });
    await other.hears('ActivityPropertiesChanged', 'name', 'Secret');
    await other.seesIn(sharer, []);
    await sharer.describe(STORY);
    await other.seesIn(sharer, [ID]);
    await sharer.stop(room);
    await other.seesIn(sharer, []);
  });

  test('an invitation, a change and the withdrawal', async () => {
    await meet();
    const room = await sharer.share({ ...STORY, private: true });
    await sharer.invite(room, other);
    await other.seesIn(sharer, [ID]);
    expect(await other.description()).toEqual({ ...STORY, private: true });
    await sharer.describe({ ...STORY, name: 'Secret', private: true });
    await other.hears('ActivityPropertiesChanged', 'name', 'Secret');
    await sharer.stop(room);
    await other.seesIn(sharer, []);
  });

  test('an activity is found though our host name is too long for the usual instance name', async () => {
    await meet('a-laptop-with-a-very-long-name');
    await sharer.share(STORY);
    await other.seesIn(sharer, [ID]);
    await other.hears('ActivityPropertiesChanged', 'name', STORY.name);
    expect(await other.connection.call(ActivityProperties, 'GetActivity', [ID])).toBe(await other.roomHandle());
  });
});
