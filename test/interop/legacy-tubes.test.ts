import { join } from 'node:path';
import { DAEMON, User } from '../examples/salut-like-cm/user';
import { describeWithPeers, Lan } from '../lab';

describeWithPeers(['python3-dbus', 'python3-gi'], "salut-like-cm's Tubes channel, with dbus-python", () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  async function activity(name: string, role: 'share' | 'join') {
    const host = await lan.addHost(`${name}s`);
    const { address } = await host.startBus();
    const env = { DBUS_SESSION_BUS_ADDRESS: address };
    await host.start([...DAEMON, '--debug', '--persist'], { env }).waitFor('is on the bus');
    const parameters = { 'published-name': name, 'first-name': '', 'last-name': '' };
    const user = await (await User.request(host, address, 'salut_like', parameters)).connect();
    const script = join(__dirname, 'legacy-tubes.py');
    return { user, program: host.start(['/usr/bin/python3', script, user.connection.busName, role], { env }) };
  }

  test('an activity is shared over both kinds of tube, with someone who joins later and then leaves', async () => {
    const ada = await activity('ada', 'share');
    await ada.program.waitFor('shared');
    const bob = await activity('bob', 'join');
    await ada.program.waitFor(`hello from ${bob.user.id}`);
    await bob.program.waitFor(`welcome from ${ada.user.id}`);
    await bob.program.waitFor('downloaded the book');
    await ada.program.waitFor(`connection from ${bob.user.id}`);
    await bob.user.disconnect();
    await ada.program.waitFor(`gone: ${bob.user.id}`);
  });
});
