import { IRC_CM } from '../../examples/irc-cm/irc-user';
import { describeWithPeers, type Host, IDLE, Lan } from '../../lab';
import { startInspircd } from '../../lab/inspircd';
import { IrcClient } from '../../lab/irc-client';
import { addDesktop, DESKTOP_PACKAGES } from '../desktop';
import { Polari } from './polari';

const PACKAGES = [...DESKTOP_PACKAGES, 'polari', 'gnome-keyring', 'libglib2.0-bin', 'inspircd', 'atheme-services'];
const ON_IDLE = Boolean(process.env.IDLE);
const PASSWORD = 'door key';

// The tests are the steps of one sitting, and each goes on from the last.
describeWithPeers(PACKAGES, `Polari on ${ON_IDLE ? 'Idle' : 'irc-cm'}`, () => {
  let lan: Lan;
  let host: Host;
  let polari: Polari;
  let bob: IrcClient;

  beforeAll(async () => {
    lan = await Lan.start();
    host = await addDesktop(lan, 'ada', ON_IDLE ? IDLE : []);
    if (!ON_IDLE) await host.run([...IRC_CM, 'install', '--name', 'idle']);
    await startInspircd(host, {}, PASSWORD);
    bob = await IrcClient.logIn(host, 'Bob[away]', { password: PASSWORD });
    await bob.does('JOIN #lounge', 'TOPIC #lounge :Tea at four');
    polari = await Polari.start(host, 'ada');
  });
  afterAll(() => lan.close());

  test("asks for the server's password and connects with it, though the server offers SASL too", async () => {
    await polari.until('a prompt', () => polari.view.account?.icon === 'auth');
    expect(polari.view.account?.status).toBe('Lab requires a password.');
    await polari.enterPassword(PASSWORD);
    await polari.until('a connection', () => polari.view.account?.status === 'Connected');
  });

  test('joins a room, shows its topic and members, and talks there', async () => {
    await polari.join('#lounge');
    await polari.until('Bob and the topic', () => polari.chat('#lounge')?.members[1] && polari.chat('#lounge')?.topic);
    expect(polari.chat('#lounge')).toMatchObject({ topic: 'Tea at four', members: ['Bob[away]', 'ada'] });

    bob.say('PRIVMSG #lounge :Welcome! The \x02kettle\x02 is \x0304on\x03.');
    await polari.shows('#lounge', 'Welcome! The kettle is on.');
    await polari.type('#lounge', 'Lovely, I have brought crêpes.');
    await bob.hears(/^:ada!\S+ PRIVMSG #lounge :Lovely, I have brought crêpes\.$/);
    await polari.type('#lounge', '/me finds a chair');
    await polari.shows('#lounge', 'ada finds a chair');
    await bob.hears(/ACTION finds a chair/);
  });

  test('answers a private message from a nick with brackets', async () => {
    // Polari 43 shows a chat's first message only from telepathy-logger's files, which are not written here.
    bob.say('PRIVMSG ada :Psst.');
    await polari.type('bob[away]', 'Yes?');
    await bob.hears(/^:ada!\S+ PRIVMSG \S+ :Yes\?$/);
    bob.say('PRIVMSG ada :Do you take milk?');
    await polari.shows('bob[away]', 'Bob[away]\tDo you take milk?');
  });

  test('starts a private chat with such a nick', async () => {
    const cy = await IrcClient.logIn(host, 'Cy[home]', { password: PASSWORD });
    cy.say('JOIN #lounge', 'PRIVMSG #lounge :Is there room for one more?');
    await polari.shows('#lounge', 'Is there room for one more?');
    await polari.type('#lounge', 'Of course. Mind the cat.');

    await polari.type('#lounge', '/query Cy[home]');
    await polari.type('cy[home]', 'Sit by me.');
    await cy.hears(/^:ada!\S+ PRIVMSG \S+ :Sit by me\.$/);
    cy.say('PRIVMSG ada :Gladly.');
    await polari.shows('cy[home]', 'Gladly.');
  });

  test('lists a room with brackets in its name once', async () => {
    await bob.does('JOIN #a[b]');
    await polari.join('#a[b]');
    bob.say('PRIVMSG #a[b] :In here.');
    await polari.shows('#a[b]', 'In here.');
    const rooms = polari.view.chats.map(({ name }) => name).filter((name) => name.startsWith('#'));
    expect(rooms.sort()).toEqual(['#a[b]', '#lounge']);
  });

  (ON_IDLE ? test.skip : test)('shows what the server itself says in a room, and what it refuses', async () => {
    await bob.does('INVITE Cy[home] #a[b]');
    await polari.shows('#a[b]', 'invited Cy[home]');
    await bob.does('MODE #a[b] +b ada!*@*');
    await polari.type('#a[b]', 'Hello?');
    await polari.shows('#a[b]', 'Not delivered');
  });

  test('has shown each message once, and has thrown no exception', () => {
    expect(polari.chat('#lounge')?.text.match(/kettle|crêpes|chair/g)).toEqual(['kettle', 'crêpes', 'chair']);
    expect(polari.chat('bob[away]')?.text.match(/Yes|milk/g)).toEqual(['Yes', 'milk']);
    expect(polari.log).not.toMatch(/JS ERROR|Unhandled promise rejection|(Gjs|Polari|tp-glib\S*)-CRITICAL/);
  });
});
