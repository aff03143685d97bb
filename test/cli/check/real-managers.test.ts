import { resolve } from 'node:path';
import type { Report } from '../../../src/cli/check/run-check';
import { describeWithPeers, HAZE, IDLE, Lan, Ngircd, type Host } from '../../lab';

const node = (file: string) => [process.execPath, resolve(file)];
const CHECK = [...node('dist/src/cli/main.js'), 'check'];
const IRC = ['irc', 'account=ann', 'username=ann', 'server=127.0.0.1', '--room', '#lab'];
const WITHOUT_ROOM = ['room-request', 'group-changes', 'group-disjoint', 'group-identifiers', 'group-detailed'];
/** Rules that depend on a flag, a protocol, an optional interface or an incoming message. */
const OPTIONAL = /^(message|pending|presence|alias|list|subject|config|polari|sugar)-/;
const ACTIVE = ['--send', '--change'];

let lan: Lan, host: Host;
beforeEach(async () => {
  lan = await Lan.start();
  host = await lan.addHost('one');
});
afterEach(() => lan.close());

const install = (folder: string) => host.run([...node(`${folder}/main.js`), 'install']);

async function check(...args: string[]) {
  const program = host.start([...CHECK, ...args, '--json']);
  const status = await program.exited;
  if (program.stderr) throw new Error(String(program));
  const { results } = JSON.parse(program.stdout) as Report;
  const having = (outcome: string) => results.filter((each) => each.outcome === outcome);
  return {
    status,
    violations: Object.fromEntries(having('violation').map(({ id, details }) => [id, details])),
    advice: having('advice').map(({ id }) => id),
    skipped: having('skipped')
      .map(({ id }) => id)
      .filter((id) => !OPTIONAL.test(id)),
  };
}

test('the echo CM passes', async () => {
  await install('dist/examples/echo-cm');
  expect(await check('echo', 'echo', 'account=ann', ...ACTIVE)).toEqual({
    status: 0,
    advice: [],
    violations: {},
    skipped: WITHOUT_ROOM,
  });
});

test('the link-local CM passes', async () => {
  await install('dist/examples/salut-like-cm');
  const result = await check('salut_like', 'local-xmpp', 'first-name=Ann', 'last-name=', '--room', 'lab', ...ACTIVE);
  expect(result).toEqual({ status: 0, advice: [], violations: {}, skipped: [] });
});

describeWithPeers(['ngircd'], 'the IRC CM', () => {
  beforeEach(() => install('examples/irc-cm/dist'));

  test('passes', async () => {
    await Ngircd.start(host);
    expect(await check('irc', ...IRC, '--contact', 'Bob')).toEqual({
      status: 0,
      advice: [],
      violations: {},
      skipped: [],
    });
  });

  test('is not blamed for a server that is down', async () => {
    expect(await check('irc', ...IRC)).toMatchObject({ status: 3, violations: {} });
  });

  test('is not blamed for a prompt, which is named', async () => {
    const program = host.start([...CHECK, 'irc', ...IRC, 'password-prompt=true', '--timeout', '5']);
    expect(await program.exited).toBe(3);
    expect(program.stdout).toMatch(/^skipped +connect +it asks for a password/m);
  });
});

describeWithPeers(['ngircd', 'telepathy-idle', 'telepathy-haze'], 'managers written in C', () => {
  beforeEach(async () => {
    // Idle sends one line every two seconds, unless the bus that starts it passes this on.
    host.env.IDLE_HTFU = '1';
    host.env.DBUS_SESSION_BUS_ADDRESS = (await host.startBus([...IDLE, ...HAZE])).address;
    await Ngircd.start(host);
  });

  test('Idle has the findings in the manual, and no others', async () => {
    expect(await check('idle', ...IRC, '--contact', 'Bob')).toEqual({
      status: 1,
      violations: {
        'manager-file': expect.arrayContaining(["for Protocol.EnglishName the file has nothing and the daemon 'IRC'"]),
        'channel-members': [
          'room: Channel.Interface.Room2: no property Creator, no property CreatorHandle, no property CreationTimestamp',
        ],
      },
      advice: [],
      skipped: [],
    });
  });

  test('Haze has the findings in the manual, and no others', async () => {
    expect(await check('haze', ...IRC, '--contact', 'Bob')).toEqual({
      status: 1,
      violations: {
        'self-contact': ["SelfID is '', but SelfHandle stands for 'ann@127.0.0.1'"],
        'presence-statuses': ["Statuses lacks 'unknown'"],
      },
      advice: ['polari-interfaces', 'polari-identifiers'],
      skipped: ['manager-file', ...WITHOUT_ROOM],
    });
  });
});
