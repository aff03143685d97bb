import { resolve } from 'node:path';
import { PrivateBus } from '../../../src/bus/private-bus';
import { RULES } from '../../../src/cli/check/run-check';
import { Program } from '../../lab';
import { FaultyManager } from './faulty-manager';

let daemon: PrivateBus, manager: FaultyManager;
beforeAll(async () => {
  daemon = await PrivateBus.start();
  manager = await FaultyManager.start(daemon.address, 'always says Yours');
});
afterAll(async () => {
  await manager.bus.close();
  await daemon.stop();
});

function check(line: string, address = daemon.address) {
  const command = [process.execPath, resolve('dist/src/cli/main.js'), 'check', ...line.split(' ')];
  return new Program(command, { ...process.env, DBUS_SESSION_BUS_ADDRESS: address });
}

test('it prints one line for each rule, and fails on a violation', async () => {
  const program = check('faulty toy account=ann');
  expect(await program.exited).toBe(1);
  const [lines = '', summary] = program.stdout.split('\n\n');
  expect(lines.split('\n').map((line) => line.split(/ +/)[1])).toEqual(RULES.map(({ id }) => id));
  expect(lines).toMatch(/^violation +ensure-twice +EnsureChannel gives .* Seen: chat: the second call said Yours$/m);
  expect(lines).toMatch(/^skipped +room-request +no --room was given$/m);
  expect(lines).toMatch(/^advice +mc-activatable +Mission Control .* Seen: the bus cannot start /m);
  const skipped = lines.match(/^skipped/gm)!.length;
  expect(summary).toBe(`${RULES.length - skipped - 2} ok, 1 violated, ${skipped} skipped, 1 with advice\n`);
});

test.each([
  ['faulty account=ann', 'name a connection manager and a protocol'],
  ['absent toy', "'absent' is not running, and the bus cannot start it"],
  ['faulty irc', "faulty has no protocol 'irc': it has toy"],
  ['faulty toy', 'toy needs account=...'],
  ['faulty toy account=ann --timeout soon', '--timeout must be a number of seconds'],
])('check %s is a mistake', async (line, complaint) => {
  const program = check(line);
  expect(await program.exited).toBe(2);
  expect(program).toMatchObject({ stdout: '', stderr: expect.stringContaining(complaint) });
});

test('a manager that is frozen gives a result', async () => {
  const own = await PrivateBus.start();
  const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: own.address };
  const echo = new Program([process.execPath, resolve('dist/examples/echo-cm/main.js'), '--debug', '--persist'], env);
  try {
    await echo.waitFor('is on the bus');
    echo.kill('SIGSTOP');
    const program = check('echo echo account=ann --timeout 0.2', own.address);
    expect(await program.exited).toBe(1);
    expect(program.stdout).toMatch(/^violation +manager-protocols .*Ping failed with NoReply/);
    expect(program.stdout).toContain(`0 ok, 1 violated, ${RULES.length - 1} skipped: the check is incomplete`);
  } finally {
    await echo.stop();
    await own.stop();
  }
});
