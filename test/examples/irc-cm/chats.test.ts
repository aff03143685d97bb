import { ChannelTextMessageType as Type, DeliveryStatus } from '../../../src';
import { ConnectionInterfaceContactInfo as Info, ConnectionInterfaceSimplePresence } from '../../../src/spec';
import { describeWithPeers, Lan, type Host } from '../../lab';
import { Ngircd } from '../../lab/ngircd';
import { errorOf } from '../../support/outcomes';
import { IrcUser } from './irc-user';

describeWithPeers(['ngircd'], 'irc-cm in private', () => {
  let lan: Lan;
  let host: Host;
  beforeEach(async () => {
    lan = await Lan.start();
    host = await lan.addHost('here', { links: [] });
    await Ngircd.start(host);
  });
  afterEach(() => lan.close());

  const pair = (parameters = {}) => Promise.all([IrcUser.online(host, 'ada', parameters), IrcUser.online(host, 'bob')]);

  test('messages, actions and notices cross, and no text becomes a command', async () => {
    const [ada, bob] = await pair();
    await ada.send('Bob', ':héllo\r\nQUIT :ha\n\n');
    await ada.send('bob', 'waves\nQUIT', Type.Action);
    await ada.send('bob', '\x01DCC SEND x\x01', Type.Notice);
    expect((await bob.receives(5)).map((each) => [each['message-type'], each.content])).toEqual([
      [Type.Normal, ':héllo'],
      [Type.Normal, 'QUIT :ha'],
      [Type.Action, 'waves'],
      [Type.Action, 'QUIT'],
      [Type.Notice, '\ufffdDCC SEND x\ufffd'],
    ]);
    expect(await errorOf(ada.send('bob', '\n'))).toBe('InvalidArgument');
    expect(await errorOf(ada.send('bob', 'line\n'.repeat(1001)))).toBe('ServiceBusy');
    expect(await errorOf(ada.open('bob :x'))).toBe('InvalidHandle');
  });

  test('a long message arrives whole, cut between characters', async () => {
    const [ada, bob] = await pair();
    const family = '👨‍👩‍👧';
    await ada.send('bob', family.repeat(100), Type.Action);
    await ada.send('bob', 'end');
    await bob.wire.waitFor('Received', (args) => args[5] === 'end');
    const pieces = bob.messages.slice(0, -1).map(({ content }) => content);
    expect(pieces.join('')).toBe(family.repeat(100));
    for (const piece of pieces) expect(piece.replaceAll(family, '')).toBe('');
  });

  test('another charset is spoken, and what is not UTF-8 is read as Latin-1', async () => {
    const [ada, bob] = await pair({ charset: 'KOI8-R' });
    await ada.send('ada', 'привет');
    await ada.send('bob', 'да');
    expect(await ada.receives()).toMatchObject([{ content: 'привет' }]);
    expect(await bob.receives()).toMatchObject([{ content: 'ÄÁ' }]);
  });

  test('a message to nobody is reported', async () => {
    const ada = await IrcUser.online(host, 'ada');
    await ada.send('nobody', 'hello?');
    expect(await ada.receives()).toMatchObject([
      {
        'delivery-status': DeliveryStatus.TemporarilyFailed,
        content: expect.stringMatching(/^Not delivered: nobody: No such nick/),
      },
    ]);
  });

  test('WHOIS gives contact info, with an away message set before connecting', async () => {
    const [ada, bob] = await Promise.all([
      IrcUser.offline(host, 'ada', { fullname: 'Ada L' }),
      IrcUser.online(host, 'bob'),
    ]);
    await ada.connection.call(ConnectionInterfaceSimplePresence, 'SetPresence', ['away', 'tea']);
    await (await ada.connect()).join('#lounge');
    const ask = async (id: string) => bob.connection.call(Info, 'RequestContactInfo', [(await bob.contact(id)).handle]);
    expect(await ask('ada')).toEqual(
      expect.arrayContaining([
        ['fn', [], ['Ada L']],
        ['x-irc-channel', [], ['@#lounge']],
        ['x-presence-status-message', [], ['tea']],
      ]),
    );
    expect(await errorOf(ask('nobody'))).toBe('Offline');
  });
});
