import { MAX_UNASKED_CHATS } from '../../../examples/irc-cm/inbox';
import { describeWithPeers } from '../../lab';
import { useScriptedServer } from './scripted-server';

describeWithPeers([], 'irc-cm behind a bouncer', () => {
  const { online } = useScriptedServer();

  test('its modules are heard and addressed', async () => {
    const { ada, server } = await online();
    server.say(':*status!znc@znc.in PRIVMSG ada :Disconnected');
    expect(await ada.receives()).toMatchObject([{ 'message-sender-id': '*status' }]);
    await ada.send('*status', 'connect');
    expect(await server.hears('PRIVMSG')).toEqual(['PRIVMSG *status :connect']);
  });

  test("another client's message shows, and the echo of ours does not", async () => {
    const answers = { PRIVMSG: () => [':ada!u@h PRIVMSG bob :from my phone', ':ada!u@h PRIVMSG bob :from here'] };
    const { ada, server } = await online({ capabilities: 'echo-message znc.in/self-message', answers });
    await ada.send('bob', 'from here');
    server.say(':bob!u@h PRIVMSG ada :both came');
    expect(await ada.receives(2)).toMatchObject([
      { 'message-sender-id': 'ada', content: 'from my phone', silent: true },
      { content: 'both came' },
    ]);
  });

  test('only so many chats open unasked', async () => {
    const { ada, server } = await online();
    await server.tell(...Array.from({ length: MAX_UNASKED_CHATS + 1 }, (_, n) => `:n${n}!u@h PRIVMSG ada :hi`));
    server.say(':n0!u@h PRIVMSG ada :last');
    await ada.wire.waitFor('Received', (args) => args[5] === 'last');
    expect(ada.wire.all('NewChannel')).toHaveLength(MAX_UNASKED_CHATS);
  });

  test('a rejoin starts the members afresh, and only playback is scrollback', async () => {
    const { ada, server } = await online({ capabilities: 'batch server-time' });
    const room = await ada.join('#a');
    server.say(
      ...server.entry('#a', 'ada cat'),
      ':znc.in BATCH +x znc.in/playback #a',
      '@batch=x;time=2020-01-02T03:04:05.000Z :bob!u@h PRIVMSG #a :then',
      ':znc.in BATCH -x',
      ':cat!u@h PRIVMSG #a :now',
    );
    const [then, now] = await ada.receives(2);
    expect([then['message-sent'], then.scrollback, now.scrollback]).toEqual([1577934245n, true, undefined]);
    expect(await ada.members(room)).toEqual(['ada', 'cat']);
  });
});
