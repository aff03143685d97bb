import { ChannelInterfaceSecurable as Securable, Connection, ConnectionStatus } from '../../src/spec';
import { MANAGER_PREFIX } from '../../src/spec/well-known-names';
import { sendFile } from '../examples/salut-like-cm/exchanges';
import { User } from '../examples/salut-like-cm/user';
import { Avahi, Lan } from '../lab';

/** The path of a real telepathy-salut. */
const { SALUT } = process.env;

(SALUT ? describe : describe.skip)('with a real Salut', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('files cross both ways, and our channels say that it is in the clear', async () => {
    const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
    await Avahi.start(two);
    const { address } = await two.startBus();
    two.start([SALUT!], { env: { DBUS_SESSION_BUS_ADDRESS: address, SALUT_PERSIST: '1' } });
    await two.run(['gdbus', 'wait', '--address', address, `${MANAGER_PREFIX}salut`]);
    const ada = await User.online(one, 'ada');
    const bob = await User.request(two, address, 'salut', {
      'published-name': 'bob',
      'first-name': '',
      'last-name': '',
    });
    await bob.connection.call(Connection, 'Connect', []);
    await bob.wire.waitFor('StatusChanged', ([status]) => status === ConnectionStatus.Connected);
    bob.id = 'bob@two';
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);

    const content = ''.padEnd(1_000_000, 'a file, ');
    const [[outgoing], [, incoming]] = [await sendFile(ada, bob, content), await sendFile(bob, ada, content)];
    for (const channel of [outgoing, incoming]) {
      expect(await channel.getAll(Securable)).toEqual({ Encrypted: false, Verified: false });
    }
  });
});
