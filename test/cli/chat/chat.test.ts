import { resolve } from 'node:path';
import { Bus, ClientFactory, ConnectionManager } from '../../../src/client';
import { type Host, Lan, type Program } from '../../lab';
import { CHAT, TERMINAL, withTerminal } from './chats';

const ECHO = [process.execPath, resolve('dist/examples/echo-cm/main.js')];
const NO_BUS = { env: { DBUS_SESSION_BUS_ADDRESS: undefined } };

let lan: Lan;
beforeEach(async () => void (lan = await Lan.start()));
afterEach(() => lan.close());

const lines = ({ stdout }: Program) =>
  stdout
    .trimEnd()
    .replace(/^\d\d:\d\d /gm, '')
    .split('\n');

async function online(host: Host, name: string, options = {}) {
  const chat = host.start([...CHAT, `published-name=${name}`], options);
  await chat.waitFor('Online as');
  return chat;
}

async function runningManagers(host: Host) {
  const bus = await Bus.connect(host.bus.address);
  return ConnectionManager.listRunning(new ClientFactory(bus)).finally(() => bus.close());
}

test('two hosts see each other, chat, and say goodbye', async () => {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const [ada, bob] = await Promise.all([online(one, 'Ada L'), online(two, 'bob', NO_BUS)]);
  await Promise.all([ada.waitFor(/bob@two.* is available/), bob.waitFor(/Ada L@one.* is available/)]);

  bob.write('/msg Ada L@one hello \u009b2J there\n/me waves\n/away lunch\n');
  await ada.waitFor(/<bob@two> hello \ufffd2J there\n.* \* bob@two waves\n/);
  await ada.waitFor(/bob@two.* is away: lunch/);
  ada.write('a plain reply\n/who\n');
  await bob.waitFor('<Ada L@one> a plain reply');
  await ada.waitFor(/1 here:\n.*bob@two.*, away: lunch/);

  bob.kill('SIGTERM');
  expect(await bob.exited).toBe(0);
  await ada.waitFor(/bob@two.* is offline/);
  ada.write('too late\n/quit\n');
  expect(await ada.exited).toBe(1);
  expect(ada.stdout).toContain('!! Not sent to bob@two: bob@two is offline');
  expect(await runningManagers(one)).toEqual([]);
});

test('a piped message waits for its recipient, and arrives although the input has ended', async () => {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const bob = await online(two, 'bob');
  const ada = one.start([...CHAT, 'published-name=ada'], NO_BUS);
  ada.write('/msg bob@two first\nsecond');
  await ada.output();
  await bob.waitFor(/<ada@one> first\n(.*\n)*.*<ada@one> second\n/);
});

test('a name is enough in a terminal, and not in a script', async () => {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const ada = one.start(withTerminal([...CHAT, 'published-name=ada']), TERMINAL);
  const bob = await online(two, 'bob');
  await Promise.all([ada.waitFor(/bob@two.* is available/), bob.waitFor(/ada@one.* is available/)]);
  bob.write('/msg ada guessed\n');
  ada.write('/msg bib lost\r/msg Bob found\r');
  await Promise.all([bob.waitFor('<ada@one> found'), ada.waitFor('Delivered to bob@two ("found")')]);
  expect(ada.log).toContain('!! Not sent: nobody called bib is here');
  await bob.waitFor('!! Not sent: nobody called ada is here');
});

test('a daemon that another chat uses is left running', async () => {
  const host = await lan.addHost('one');
  const ada = await online(host, 'ada');
  const bob = await online(host, 'bob');
  await bob.waitFor(/ada@one.* is available/);
  await ada.output();
  await bob.waitFor(/ada@one.* is offline/);
  await bob.output();
  expect(bob.stderr).toBe('');
});

describe('with another connection manager', () => {
  let host: Host;
  beforeEach(async () => {
    host = await lan.addHost('one');
    await host.run([...ECHO, 'install']);
  });

  test('piped lines run in order, and a failed /msg diverts none', async () => {
    const chat = host.start([...CHAT, '--cm', 'echo', 'account=me']);
    chat.write('/msg "a b" one\n//two\n/msg\nsecret\n/nope\n');
    await expect(chat.output()).rejects.toThrow('Status 1');
    expect(lines(chat).filter((line) => line.startsWith('<a b>'))).toEqual(['<a b> one', '<a b> /two']);
    expect(lines(chat).filter((line) => line.startsWith('!!'))).toEqual([
      '!! Usage: /msg ID [TEXT]',
      expect.stringContaining('Not sent'),
      '!! There is no command /nope. /help lists them.',
    ]);
  });

  test('the death of the manager ends the chat with a reason', async () => {
    const manager = host.start([...ECHO, '--name', 'mortal', '--persist', '--debug']);
    await manager.waitFor('is on the bus');
    const chat = host.start([...CHAT, '--cm', 'mortal', 'account=me']);
    await chat.waitFor('Online as');
    await manager.stop();
    expect(await chat.exited).toBe(1);
    expect(chat.stderr).toMatch(/disconnected: .* has left the bus/);
  });

  test('a bad command line says what to change', async () => {
    const fails = (args: string[], words: string) => expect(host.run([...CHAT, ...args])).rejects.toThrow(words);
    await Promise.all([
      fails(['--cm', 'echo'], 'echo needs account=...'),
      fails(['--cm', 'echo', 'acount=me'], "no parameter 'acount': it has account"),
      fails(['--cm', 'echo', '--protocol', 'irc'], "no protocol 'irc': it has echo"),
      fails(['--cm', 'nope'], "no connection manager 'nope'"),
    ]);
  });
});

test('in a terminal, tab completes, a paste lands at the cursor, and Ctrl-C leaves', async () => {
  const host = await lan.addHost('one');
  await host.run([...ECHO, 'install']);
  const chat = host.start(withTerminal([...CHAT, '--cm', 'echo', 'account=me']), TERMINAL);
  await chat.waitFor(/Online as[^]*> /);
  chat.write('/ms\t');
  await chat.waitFor('/msg ');
  chat.write('bob ad\u001b[Dbc\r');
  await chat.waitFor('<bob> abcd');
  chat.write('\u0003');
  expect(await chat.exited).toBe(0);
});
