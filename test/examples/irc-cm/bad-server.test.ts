import { once } from 'node:events';
import type { Socket } from 'node:net';
import fc from 'fast-check';
import { MAX_LINE_BYTES } from '../../../examples/irc-cm/wire/transport';
import { describeWithPeers, Lan } from '../../lab';
import { IrcUser } from './irc-user';

const COMMANDS =
  'PRIVMSG NOTICE JOIN PART KICK QUIT NICK INVITE MODE TOPIC AWAY CAP PING 005 311 318 322 324 332 333 352 315 353 366 401 BATCH FAIL ACK 926';
const WORDS = [
  'ada',
  'bob',
  '#room',
  '#Room',
  '',
  ':',
  '+l',
  '-k',
  '+o',
  '99999999999',
  '__proto__',
  '\x01ACTION',
  'é\0',
  'PREFIX=',
  '*',
];

describeWithPeers([], 'irc-cm with a server that misbehaves', () => {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());

  async function connect() {
    const host = await lan.addHost('here', { links: [] });
    const server = await host.listen(6667);
    const ada = await IrcUser.offline(host, 'ada');
    const connecting = ada.connect();
    const [socket] = (await once(server, 'connection')) as [Socket];
    socket.on('error', () => undefined).resume();
    // A bouncer joins rooms for the user, in the same breath as its welcome.
    socket.write(
      ':s 001 ada :Hi\r\n:s 422 ada :None\r\n:ada!a@h JOIN #room\r\n:s 353 ada = #room :@ada bob\r\n:s 366 ada #room :End\r\n',
    );
    await connecting;
    await ada.moved('bob', 'members');
    return { ada, socket };
  }

  test('malformed lines are passed over', async () => {
    const { ada, socket } = await connect();
    const line = fc
      .tuple(
        fc.constantFrom('', ':bob!b@h ', ':s.test ', '@time=x :: ', '@label=1;batch=o :bob!b@h '),
        fc.constantFrom(...COMMANDS.split(' ')),
        fc.array(fc.constantFrom(...WORDS), { maxLength: 5 }),
      )
      .map(([prefix, command, words]) => `${prefix}${command} ${words.join(' ')}\r\n`);
    socket.write(fc.sample(line, { seed: 6, numRuns: 5000 }).join(''));
    socket.write(':cat!c@h PRIVMSG ada :still there?\r\n');
    await ada.wire.waitFor('Received', (args) => args[5] === 'still there?');
    expect(ada.daemon!.log).not.toMatch(/^\S+ error:/m);
  });

  test('a line at the limit is read, and a longer one ends the connection', async () => {
    const { ada, socket } = await connect();
    socket.write(`${':bob!b@h PRIVMSG ada :'.padEnd(MAX_LINE_BYTES, 'x')}\n`);
    await ada.receives();
    socket.write('x'.repeat(MAX_LINE_BYTES + 1));
    expect(await ada.failure()).toMatchObject({ error: 'NetworkError' });
  });
});
