import { usernameFor } from '../../../examples/irc-cm/names';
import { describeWithPeers } from '../../lab';
import { IRC_CM } from './irc-user';
import { useScriptedServer } from './scripted-server';

describeWithPeers([], 'irc-cm logging in', () => {
  const { offline, online } = useScriptedServer();
  const sasl = (verdict: string) => ({
    capabilities: 'sasl=EXTERNAL,PLAIN',
    answers: { AUTHENTICATE: ([data]: string[]) => (data === 'PLAIN' ? ['AUTHENTICATE +'] : [verdict]) },
    parameters: { password: 'door key' },
  });
  const refusing = sasl(':s.test 904 * :Wrong');

  test("in Idle's place, a failed SASL login is passed over, and the user is told", async () => {
    const { ada, server } = await online(refusing);
    expect(server.heard('PASS')).toEqual(['PASS :door key']);
    expect(await ada.receives()).toMatchObject([
      { 'message-sender-id': 's.test', content: expect.stringContaining('SASL failed: Wrong') },
    ]);
  });

  test('a server that hangs up after SASL is tried again without', async () => {
    const { ada, server } = await online(sasl('ERROR :Closing link'));
    expect([server.heard('NICK').length, server.heard('AUTHENTICATE PLAIN').length]).toEqual([2, 1]);
    expect(await ada.receives()).toMatchObject([{ content: expect.stringContaining('SASL failed') }]);
  });

  test.each([
    ['under our own name', { command: IRC_CM }],
    ['with use-sasl given', { parameters: { password: 'x', 'use-sasl': true } }],
  ])('%s, a failed SASL login is the end', async (_, script) => {
    const { ada } = await offline({ ...refusing, ...script });
    await ada.startConnecting();
    expect(await ada.failure()).toMatchObject({ error: 'AuthenticationFailed' });
  });

  test.each([
    ["in Idle's place", 'Go away', 'AuthenticationFailed', undefined],
    ['under our own name', 'Go away', 'ConnectionRefused', IRC_CM],
    ['under our own name', 'Access denied by configuration', 'AuthenticationFailed', IRC_CM],
  ])('%s, a server that hangs up with "%s" gives %s', async (_, words, error, command) => {
    const { ada } = await offline({ command, answers: { NICK: () => [`ERROR :${words}`] } });
    await ada.startConnecting();
    expect(await ada.failure()).toMatchObject({ error, 'server-message': words });
  });

  test('SASL names the username, and a long response goes in pieces', async () => {
    const password = 'p'.repeat(292);
    const answers = {
      AUTHENTICATE: ([data]: string[]) => ({ PLAIN: ['AUTHENTICATE +'], '+': [':s.test 903 * :Good'] })[data] ?? [],
    };
    const parameters = { account: 'ada_', username: 'ada', password };
    const { server } = await online({ capabilities: 'sasl', answers, parameters });
    const [, response] = server.heard('AUTHENTICATE').map((line) => line.split(' ')[1]);
    expect(Buffer.from(response, 'base64').toString()).toBe(`ada\0ada\0${password}`);
  });

  test('with use-ssl and no port, 6697 is dialled', async () => {
    const { ada, server } = await offline({ port: 6697, parameters: { 'use-ssl': true } });
    server.serve = (socket) => void socket.resume().end('no TLS here');
    await ada.startConnecting();
    expect(await ada.failure()).toMatchObject({ error: 'EncryptionError' });
  });

  test('the default username has only what every server allows', () => {
    expect(['Ann[m]', '_ada|away', 'Émile', '[]'].map(usernameFor)).toEqual(['Annm', 'adaaway', 'mile', 'user']);
  });
});
