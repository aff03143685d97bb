import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { MANAGER_PREFIX } from '../../src/spec/well-known-names';
import { avatarOf, picture } from '../examples/salut-like-cm/telepathy/roster/picture';
import { DAEMON, User } from '../examples/salut-like-cm/user';
import { describeWithPeers, Lan, MISSION_CONTROL } from '../lab';

const ACCOUNT = 'salut/local_xmpp/account0';
const STORED = `[${ACCOUNT}]
manager=salut
protocol=local-xmpp
DisplayName=People nearby
Icon=im-local-xmpp
Enabled=true
ConnectAutomatically=true
HasBeenOnline=true
NormalizedName=ada@here
Nickname=Countess
AutomaticPresence=3;away;at lunch;
AvatarMime=image/png
avatar_token=
param-first-name=Ada
param-last-name=Lovelace
param-nickname=ada
param-published-name=ada
param-email=ada@example.com
param-jid=ada@jabber.example
`;

async function write(path: string, content: string | Buffer) {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, content);
}

describeWithPeers(['telepathy-mission-control-5'], 'an account that Salut had', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test.each([
    ['removed', false],
    ['still installed for everyone', true],
  ])('it comes online unchanged, with Salut %s', async (_, isInstalled) => {
    const [here, there] = await Promise.all([lan.addHost('here'), lan.addHost('there')]);
    const accounts = join(here.home, '.local/share/telepathy/mission-control');
    const avatar = picture(3000);
    await write(join(accounts, 'accounts.cfg'), STORED);
    await write(join(accounts, `${ACCOUNT.replaceAll('/', '-')}.avatar`), avatar.data);

    const system = join(here.home, 'system');
    const name = `${MANAGER_PREFIX}salut`;
    if (isInstalled) {
      // Were either file used, the account could not connect.
      await write(join(system, 'telepathy/managers/salut.manager'), '[Protocol local-xmpp]\nparam-other=s required\n');
      await write(join(system, `dbus-1/services/${name}.service`), `[D-BUS Service]\nName=${name}\nExec=/bin/false\n`);
    }
    here.env.XDG_DATA_DIRS = `${system}:/usr/share`;
    const services = [...MISSION_CONTROL, ...(isInstalled ? [name] : [])];
    here.env.DBUS_SESSION_BUS_ADDRESS = (await here.startBus(services)).address;
    await here.run([...DAEMON, 'install', '--name', 'salut']);

    const bob = await User.online(there, 'bob');
    expect((await here.run(['mc-tool', 'list'])).trim()).toBe(ACCOUNT);
    expect(await avatarOf(bob, 'ada@here')).toEqual({ ...avatar, mimeType: 'image/png' });
    await bob.wire.waitFor('AliasesChanged', (args) => String(args).includes('Countess'));
    await bob.sees('ada@here', 'away');
    expect(await bob.contact('ada@here')).toMatchObject({
      presence: [3, 'away', 'at lunch'],
      info: [
        ['n', [], ['Lovelace', 'Ada', '', '', '']],
        ['fn', [], ['Ada Lovelace']],
        ['nickname', [], ['Countess']],
        ['email', ['type=internet'], ['ada@example.com']],
        ['x-jabber', [], ['ada@jabber.example']],
      ],
    });
    const kept = (await readFile(join(accounts, 'accounts.cfg'), 'utf8')).split('\n');
    expect(kept).toEqual(expect.arrayContaining(STORED.split('\n').filter((line) => !line.startsWith('avatar_token'))));
  });
});
