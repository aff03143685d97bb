import { DeliveryStatus } from '../../../src';
import { ConnectionInterfaceContactInfo as Info, ConnectionInterfaceIRCCommand1 as Raw } from '../../../src/spec';
import { describeWithPeers } from '../../lab';
import { errorOf } from '../../support/outcomes';
import { IRC_CM } from './irc-user';
import { useScriptedServer } from './scripted-server';

describeWithPeers([], "irc-cm's commands and what becomes of them", () => {
  const { online } = useScriptedServer();

  test('any error about a command fails it, and other numerics do not', async () => {
    const replies: Record<string, string[]> = {
      '#new': [':s.test 926 ada #new :Forbidden'],
      '#verb': [':s.test 461 ada JOIN :Not enough parameters'],
      '#fail': [':s.test FAIL JOIN BAD #fail :No'],
      bob: [':s.test 311 ada bob u h * :Bob', ':s.test 690 ada bob :speaks Welsh', ':s.test 318 ada bob :End'],
      cat: [':s.test 263 ada WHOIS :Try again'],
    };
    const answer = ([target]: string[]) => replies[target];
    const { ada, server } = await online({ answers: { JOIN: answer, WHOIS: answer } });
    const whois = async (id: string) =>
      ada.connection.call(Info, 'RequestContactInfo', [(await ada.contact(id)).handle]);
    expect(await errorOf(ada.join('#new'))).toBe('NotAvailable');
    expect(await errorOf(ada.join('#verb'))).toBe('InvalidArgument');
    expect(await errorOf(ada.join('#fail'))).toBe('NotAvailable');
    expect(await errorOf(whois('cat'))).toBe('ServiceBusy');
    expect(await whois('bob')).toContainEqual(['fn', [], ['Bob']]);
    expect(server.heard('PART')).toEqual([]);
  });

  test.each(['echo-message', 'echo-message labeled-response batch'])(
    'with %s, a refused message fails and an accepted one shows once',
    async (capabilities) => {
      const PRIVMSG = ([target, text]: string[], label?: string) => {
        const verdict = text === 'rude' ? `:s.test 404 ada ${target} :No` : `:ada!u@h PRIVMSG ${target} :${text}!`;
        return label ? [`@label=${label} BATCH +b labeled-response`, `@batch=b ${verdict}`, 'BATCH -b'] : [verdict];
      };
      const { ada, server } = await online({ capabilities, answers: { PRIVMSG } });
      const room = await ada.join('#a');
      expect(await errorOf(ada.send(room, 'rude'))).toBe('PermissionDenied');
      await ada.send(room, 'kind');
      server.say(':bob!u@h PRIVMSG #a :thanks');
      expect(await ada.receives()).toMatchObject([{ content: 'thanks' }]);
      expect(ada.wire.all('MessageSent')).toHaveLength(1);
      expect(server.heard('@label')).toHaveLength(capabilities.includes('label') ? 2 : 0);
    },
  );

  test.each([
    ["in Idle's place", undefined, 's.test'],
    ['under our own name', IRC_CM, undefined],
  ])("%s, a room's notices and reports have the right senders", async (_, command, reporter) => {
    const { ada, server } = await online({ command, answers: { PRIVMSG: () => [':s.test 404 ada #a :Banned'] } });
    const room = await ada.join('#a');
    await server.tell(':s.test NOTICE @#a :\x02News\x02');
    const token = await ada.send(room, 'hello');
    const messages = await ada.receives(2);
    expect(messages).toMatchObject([
      { content: 'News' },
      { 'delivery-token': token, content: 'Not delivered: #a: Banned' },
    ]);
    expect(messages.map((each) => each['message-sender-id'])).toEqual(['s.test', reporter]);
  });

  test('PONG and QUIT pass a paste, and what is left of it is reported', async () => {
    const { ada, server } = await online();
    const token = await ada.send('bob', 'line\n'.repeat(100));
    await server.tell();
    await ada.disconnect();
    await server.hears('QUIT');
    expect(server.heard('PRIVMSG').length).toBeLessThan(20);
    expect(ada.messages).toMatchObject([
      { 'delivery-token': token, 'delivery-status': DeliveryStatus.TemporarilyFailed },
    ]);
  });

  test('CTCP VERSION and PING are answered, but not a flood of them, nor a reply', async () => {
    const { ada, server } = await online();
    const ping = ':bob!u@h PRIVMSG ada :\x01PING 12 34\x01';
    await server.tell(
      ':bob!u@h NOTICE ada :\x01PING 1\x01',
      ':bob!u@h PRIVMSG ada :\x01VERSION\x01',
      ...Array(50).fill(ping),
    );
    expect(server.heard('NOTICE')).toEqual([
      'NOTICE bob :\x01VERSION irc-cm (telepathy-ts)\x01',
      ...Array(2).fill('NOTICE bob :\x01PING 12 34\x01'),
    ]);
    expect(ada.messages).toEqual([]);
  });

  test('IRCCommand sends what has no interface of its own', async () => {
    const { ada, server } = await online();
    const send = (line: string) => ada.connection.call(Raw, 'Send', [line]);
    await send('KNOCK #a :please');
    expect(await server.hears('KNOCK')).toEqual(['KNOCK #a :please']);
    for (const line of ['join #a', `KNOCK ${'x'.repeat(505)}`])
      expect(await errorOf(send(line))).toBe('InvalidArgument');
  });
});
