import { chmodSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { useLan } from '../../client/dispatch/desktop';
import { User } from '../../examples/salut-like-cm/user';
import type { Host, Program } from '../../lab';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../../support/released';
import { CHAT, TERMINAL, withTerminal } from './chats';

const CODE = /\d{5}( \d{5}){9}/;

const lan = useLan();
const twoHosts = () => Promise.all([lan().addHost('one'), lan().addHost('two')]);
const storeOf = (host: Host, ...parts: string[]) => join(host.home, '.local/share/salut-like-cm', ...parts);
const piped = (host: Host, name: string) => host.start([...CHAT, `published-name=${name}`]);
const inTerminal = (host: Host, name: string) =>
  host.start(withTerminal([...CHAT, `published-name=${name}`]), TERMINAL);

/** Types a line, and waits for what it should lead to. */
async function type(chat: Program, line: string, expected: string | RegExp) {
  const since = chat.log.length;
  chat.write(`${line}\r`);
  await chat.waitFor(expected, since);
}

async function codeShownBy(chat: Program, id: string) {
  await type(chat, `/verify ${id}`, CODE);
  return CODE.exec(chat.log.slice(chat.log.lastIndexOf('Your safety code')))![0];
}

/** Bob leaves, and comes back with a new key. */
async function reinstall(bob: Program, host: Host, ada: Program) {
  const since = ada.log.length;
  await bob.output();
  await ada.waitFor(/bob@two.* is offline/, since);
  rmSync(storeOf(host), { recursive: true });
  const again = piped(host, 'bob');
  await Promise.all([ada.waitFor(/bob@two.* is available/, since), again.waitFor(/ada@one.* is available/)]);
  return again;
}

test('new users chat without a word about keys, and only a room is marked', async () => {
  const [one, two] = await twoHosts();
  const [ada, bob] = [inTerminal(one, 'ada'), piped(two, 'bob')];
  await ada.waitFor(/bob@two.* is available/);
  await type(ada, '/msg bob hello', 'Delivered to');
  await bob.waitFor('<ada@one> hello');
  expect(ada.log + bob.log).not.toMatch(/key|crypt|verif|!!|warning/i);

  await type(ada, '/join lounge', '(unencrypted) [lounge]> ');
  expect(ada.log).toContain('-- [lounge] This room is unencrypted');
}, 30_000);

test('a changed key is a warning, after which messages go on', async () => {
  const [one, two] = await twoHosts();
  const ada = piped(one, 'ada');
  let bob = piped(two, 'bob');
  ada.write('/msg bob@two before\n');
  await bob.waitFor('<ada@one> before');
  bob = await reinstall(bob, two, ada);
  await ada.waitFor(/!! The key of bob@two has changed.*\n {4}\| \/verify bob@two /);
  ada.write('after\n');
  await Promise.all([bob.waitFor('<ada@one> after'), ada.output()]);
}, 30_000);

test('both see one code, and a verified key that changes blocks the chat until the new one is verified', async () => {
  const [one, two] = await twoHosts();
  const ada = inTerminal(one, 'ada');
  let bob = piped(two, 'bob');
  await ada.waitFor(/bob@two.* is available/);
  const code = await codeShownBy(ada, 'bob');
  expect(await codeShownBy(bob, 'ada@one')).toBe(code);
  await ada.waitFor('Do the codes match?');
  await type(ada, '', 'bob@two is not verified');
  await type(ada, '/verify bob', /\(not verified\)[^]*Do the codes match/);
  await type(ada, 'y', 'Verified bob@two');
  await type(ada, '/msg bob', 'bob@two> ');

  bob = await reinstall(bob, two, ada);
  await ada.waitFor('!! The key that you verified for bob@two has changed');
  await ada.waitFor('(blocked) bob@two> ');
  await type(ada, 'secret', /!! Not sent to bob@two: .*verified.*\s+\| \/verify bob@two .* \/forget bob@two/);
  await type(ada, `/verify ${code}`, '!! Not verified: that is not your safety code with bob@two');
  await type(ada, `/verify bob ${await codeShownBy(bob, 'ada@one')}`, 'Verified bob@two');
  await type(ada, 'welcome back', 'Delivered to');
  await bob.waitFor('<ada@one> welcome back');
  expect(bob.log).not.toContain('secret');
  expect(ada.log.slice(ada.log.lastIndexOf('Delivered to'))).not.toContain('(blocked)');
}, 40_000);

test('a verification outlasts the chat, and can be forgotten while its subject is away', async () => {
  const [one, two] = await twoHosts();
  const bob = piped(two, 'bob');
  const first = piped(one, 'ada');
  first.write(`/verify bob@two ${await codeShownBy(bob, 'ada@one')}\n/verify bob@two\n`);
  expect(await first.output()).toContain('Your safety code with bob@two (verified)');
  await bob.output();

  const second = piped(one, 'ada');
  second.write('/forget\n/verify\n/forget bob@two\n/forget bob@two\n');
  await expect(second.output()).rejects.toThrow('Status 1');
  expect(second.stdout.match(/(!!|-- Forgot) .*/g)).toEqual([
    '!! Usage: /forget ID',
    '!! Usage: /verify [ID] [CODE]',
    expect.stringContaining('-- Forgot the key of bob@two'),
    '!! No key is known for bob@two.',
  ]);
  expect(readdirSync(storeOf(one, 'ada/verified'))).toEqual([]);
}, 30_000);

test('a damaged key keeps chat offline, with the name of the file', async () => {
  const host = await lan().addHost('one');
  await piped(host, 'ada').output();
  writeFileSync(storeOf(host, 'ada/identity.pem'), 'oops');
  await expect(piped(host, 'ada').output()).rejects.toThrow(`cannot read ${storeOf(host, 'ada/identity.pem')}`);
});

test('with a read-only home, chat warns, and is encrypted all the same', async () => {
  const [one, two] = await Promise.all([lan().addHost('one', { unprivileged: true }), lan().addHost('two')]);
  chmodSync(join(one.home, '.local/share'), 0o500);
  const [ada, bob] = [piped(one, 'ada'), piped(two, 'bob')];
  ada.write(`/msg bob@two hello\n/verify bob@two ${await codeShownBy(bob, 'ada@one')}\n`);
  await Promise.all([bob.waitFor('<ada@one> hello'), ada.waitFor('!! Not verified: cannot write')]);
  expect(ada.log).toMatch(/cannot write \S+identity\.pem.*a key for this connection only/);
  expect(ada.log + bob.log).not.toContain('unencrypted');
}, 30_000);

describeWithRelease('the released daemon, which has no keys,', () => {
  let release: Awaited<ReturnType<typeof buildRelease>>;
  beforeAll(async () => (release = await buildRelease()), BUILD_TIMEOUT);

  test('is marked as a peer from before the first line, until it is upgraded', async () => {
    const [one, two] = await twoHosts();
    const old = await User.online(two, 'bob', {}, release.daemon);
    const ada = inTerminal(one, 'ada');
    await ada.waitFor(/bob@two.* is available/);
    await type(ada, '/msg bob', '(unencrypted) bob@two> ');
    expect(ada.log).toContain('-- The chat with bob@two is unencrypted');
    await type(ada, '/verify', '!! Not verified: bob@two has no key.');
    writeFileSync(join(one.home, 'note'), 'hi');
    await type(ada, '/send ~/note', /Offering note \(.*, unencrypted\)/);

    await old.disconnect();
    await ada.waitFor(/bob@two.* is offline/);
    const since = ada.log.length;
    const bob = piped(two, 'bob');
    await ada.waitFor(/bob@two.* is available/, since);
    await type(ada, `/verify ${await codeShownBy(bob, 'ada@one')}`, 'Verified bob@two');
    await type(ada, 'hello', 'Delivered to');
    expect(ada.log).toContain('-- The chat with bob@two is now encrypted');
    expect(ada.log.slice(ada.log.lastIndexOf('Delivered to'))).not.toContain('(unencrypted)');
  }, 40_000);

  test('still serves chat, which claims nothing', async () => {
    const [one, two] = await twoHosts();
    await one.start([...release.daemon, '--persist', '--debug']).waitFor('is on the bus');
    const [ada, bob] = [inTerminal(one, 'ada'), piped(two, 'bob')];
    await ada.waitFor(/bob@two.* is available/);
    await type(ada, '/msg bob hello', '(encryption unknown) bob@two> ');
    await bob.waitFor(/-- The chat with ada@one is unencrypted[^]*<ada@one> hello/);
    await type(ada, '/verify', '!! This connection manager keeps no keys');
  }, 30_000);
});
