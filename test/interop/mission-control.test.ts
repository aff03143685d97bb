import { DAEMON } from '../examples/salut-like-cm/user';
import { Avahi, describeWithPeers, Lan, MISSION_CONTROL } from '../lab';

describeWithPeers(['avahi-daemon', 'telepathy-mission-control-5'], 'Mission Control', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  test('it starts the installed daemon for an account, sets its presence, reconnects and disables it', async () => {
    const [here, there] = await Promise.all([lan.addHost('here', { services: MISSION_CONTROL }), lan.addHost('there')]);
    const browser = await (await Avahi.start(there)).browse();
    const mcTool = async (...args: string[]) => (await here.run(['mc-tool', ...args])).trim();
    await here.run([...DAEMON, 'install']);

    const names = ['string:first-name=Ada', 'string:last-name=Lovelace', 'string:published-name=ada'];
    const account = await mcTool('add', 'salut_like/local-xmpp', 'Nearby', ...names);
    await mcTool('enable', account);
    await mcTool('request', account, 'away', 'at lunch');
    const { txt } = await browser.find('ada@here', ({ txt }) => txt.msg === 'at lunch');
    expect(txt).toMatchObject({ status: 'away', '1st': 'Ada', last: 'Lovelace' });

    await mcTool('update', account, 'string:email=ada@example.com');
    await mcTool('reconnect', account);
    await browser.find('ada@here', ({ txt }) => txt.email === 'ada@example.com');

    await mcTool('disable', account);
    await browser.gone('ada@here');
  });
});
