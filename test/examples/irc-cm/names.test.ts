import { Channel, ChannelInterfaceGroup as Group, ChannelInterfaceRoomConfig as Config } from '../../../src/spec';
import { Connection } from '../../../src/spec';
import { describeWithPeers } from '../../lab';
import { useScriptedServer } from './scripted-server';

describeWithPeers([], "irc-cm and a server's names, ranks and modes", () => {
  const { online } = useScriptedServer();

  test('an identifier is the alias in lower case, and the server hears its own spelling', async () => {
    const { ada, server } = await online();
    await server.tell(':Bob[m]!u@h PRIVMSG ada :hi', ':Émile!u@h PRIVMSG ada :salut');
    expect(await ada.contact('BOB{M}')).toMatchObject({ 'contact-id': 'bob[m]', alias: 'Bob[m]' });
    await ada.send('émile', 'bonjour');
    const room = await ada.join('#É[b]');
    expect(await room.get(Channel, 'TargetID')).toBe('#é[b]');
    expect([...server.heard('PRIVMSG'), ...server.heard('JOIN')]).toEqual(['PRIVMSG Émile :bonjour', 'JOIN #É[b]']);
  });

  test('someone whose nick differs by a capital beyond ASCII does not divert a chat', async () => {
    const { ada, server } = await online();
    await ada.join('#a');
    await server.tell(':émile!u@h PRIVMSG ada :salut', ':Émile!u@h JOIN #a');
    await ada.send('émile', 'secret');
    expect(await server.hears('PRIVMSG')).toEqual(['PRIVMSG émile :secret']);
  });

  test('a change of nick between two spellings of one name changes the identifier too', async () => {
    const { ada, server } = await online();
    const room = await ada.join('#a');
    await server.tell(':C[!u@h JOIN #a', ':C[!u@h NICK C{');
    expect(await ada.members(room)).toEqual(['ada', 'bob', 'c{']);
    expect(await ada.contact('c[')).toMatchObject({ 'contact-id': 'c{', alias: 'C{' });
  });

  test('a case mapping that comes late holds', async () => {
    const { ada, server } = await online();
    const { handle } = await ada.contact('a[');
    await server.tell(':s.test 005 ada CASEMAPPING=ascii :are supported');
    expect((await ada.contact('A[')).handle).toBe(handle);
    expect((await ada.contact('a{')).handle).not.toBe(handle);
  });

  test('after a forced rename to a number, private messages arrive', async () => {
    const { ada, server } = await online();
    await server.tell(':ada!u@h NICK 042AAAAAB', ':bob!u@h PRIVMSG 042AAAAAB :there?');
    expect(await ada.connection.get(Connection, 'SelfID')).toBe('042aaaaab');
    expect(await ada.receives()).toMatchObject([{ content: 'there?' }]);
  });

  test('ranks and modes are what ISUPPORT says, even after a join', async () => {
    const { ada, server } = await online({ capabilities: 'multi-prefix' });
    const room = await ada.join('#a');
    await server.tell(...server.entry('#a', '!ada bob'));
    expect(await room.get(Config, 'CanUpdateConfiguration')).toBe(false);
    await server.tell(':s.test 005 ada PREFIX=(Yohv)!@%+ CHANMODES=bq,k,jl,imnt :are supported');
    expect(await room.get(Config, 'CanUpdateConfiguration')).toBe(true);

    const flags = await room.get(Group, 'GroupFlags');
    await server.tell(':bob!u@h MODE #a -Y+hqjl ada ada ada 3:5 7');
    expect(await room.getAll(Config)).toMatchObject({ CanUpdateConfiguration: false, Limit: 7 });
    expect(await room.get(Group, 'GroupFlags')).toBe(flags);
  });
});
