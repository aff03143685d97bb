import { ChannelTextMessageType as Type } from '../../../src';
import { describeWithPeers, type Host, Lan } from '../../lab';
import { startStockInspircd } from '../../lab/inspircd';
import { IrcClient } from '../../lab/irc-client';
import { IrcUser } from './irc-user';

describeWithPeers(['inspircd'], "irc-cm under InspIRCd's stock limits", () => {
  let lan: Lan;
  let host: Host;
  beforeEach(async () => {
    lan = await Lan.start();
    host = await lan.addHost('here', { links: [] });
    await startStockInspircd(host);
  });
  afterEach(() => lan.close());

  test('20 rooms that are asked for at login are all joined', async () => {
    const ada = await IrcUser.online(host, 'ada');
    const rooms = await Promise.all(Array.from({ length: 20 }, (_, number) => ada.join(`#room${number}`)));
    for (const room of rooms) expect(await ada.members(room)).toEqual(['ada']);
  });

  test('a long paste does not get the user thrown off, and what a disconnection cuts short is reported', async () => {
    const [ada, bob] = await Promise.all([
      IrcUser.online(host, 'ada', { 'quit-message': 'Enough' }),
      IrcClient.logIn(host, 'bob'),
    ]);
    await bob.does('JOIN #paste');
    const paste = Array.from({ length: 60 }, (_, number) => `${number} `.padEnd(400, 'x'));
    const token = await ada.send(await ada.join('#paste'), paste.join('\n'));

    // The server takes ten lines at once, and lets the rest pile up until it throws the sender off. Past those ten, a
    // QUIT is read only if there is no pile, which shows that the pace would have held to the end.
    const quit = () => bob.lines.find((line) => / QUIT /.test(line));
    await bob.until('14 lines', () => bob.texts.length >= 14 || quit());
    await ada.disconnect();
    expect(await bob.until('a QUIT', quit)).toMatch(/Enough/);
    expect(bob.texts.length).toBeLessThan(paste.length);
    expect(bob.texts).toEqual(paste.slice(0, bob.texts.length));
    expect(await ada.receives()).toMatchObject([{ 'message-type': Type.DeliveryReport, 'delivery-token': token }]);
  });
});
