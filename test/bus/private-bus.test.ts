import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { ModuleKind, ScriptTarget, transpile } from 'typescript';
import { PrivateBus } from '../../src/bus/private-bus';

let scratch: string;
beforeEach(() => {
  scratch = mkdtempSync(join(tmpdir(), 'pb-'));
});
afterEach(() => rmSync(scratch, { recursive: true, maxRetries: 3 }));

const socketOf = (address: string) => decodeURIComponent(address.replace('unix:path=', ''));

async function listNames(address: string, method = 'ListNames') {
  const call = ['--print-reply', '--dest=org.freedesktop.DBus', '/', `org.freedesktop.DBus.${method}`];
  return (await promisify(execFile)('dbus-send', [`--bus=${address}`, ...call])).stdout;
}

/** A process that starts a bus, survives SIGINT, and exits without stopping the bus when its input ends. */
async function startOwner(env = {}) {
  const source = readFileSync(require.resolve('../../src/bus/private-bus'), 'utf8');
  const script = `${transpile(source, { module: ModuleKind.CommonJS, target: ScriptTarget.ES2023 })}
    process.on('SIGINT', () => console.log('interrupted')).stdin.resume();
    PrivateBus.start().then((bus) => console.log(bus.address));`;
  writeFileSync(join(scratch, 'owner.js'), script);
  const owner = spawn(process.execPath, [join(scratch, 'owner.js')], {
    detached: true,
    env: { ...process.env, ...env },
  });
  return { owner, address: String((await once(owner.stdout, 'data'))[0]).trim() };
}

test('serves from a private folder, and leaves nothing after stop', async () => {
  const bus = await PrivateBus.start();
  const folder = dirname(socketOf(bus.address));
  expect(await listNames(bus.address)).toContain('org.freedesktop.DBus');
  expect(readFileSync(`/proc/${bus.pid}/comm`, 'utf8')).toBe('dbus-daemon\n');
  expect(statSync(folder).mode & 0o777).toBe(0o700);
  await Promise.all([bus.stop(), bus.stop()]);
  expect([folder, `/proc/${bus.pid}`].filter(existsSync)).toEqual([]);
});

test('stops after the daemon has died', async () => {
  const bus = await PrivateBus.start();
  const client = connect(socketOf(bus.address)).resume();
  await once(client, 'connect');
  process.kill(bus.pid, 'SIGKILL');
  await once(client, 'close').catch((error) => expect(error.code).toBe('ECONNRESET'));
  await bus.stop();
  expect(existsSync(dirname(socketOf(bus.address)))).toBe(false);
});

test('finds services under the XDG_DATA_HOME that it is given', async () => {
  mkdirSync(join(scratch, 'dbus-1/services'), { recursive: true });
  writeFileSync(join(scratch, 'dbus-1/services/a.B.service'), '[D-BUS Service]\nName=a.B\nExec=/bin/true\n');
  const bus = await PrivateBus.start({ env: { XDG_DATA_HOME: scratch } });
  expect(await listNames(bus.address, 'ListActivatableNames').finally(() => bus.stop())).toContain('"a.B"');
});

test('says that dbus-daemon is missing', async () => {
  await expect(PrivateBus.start({ env: { PATH: scratch } })).rejects.toThrow('dbus-daemon is not on the PATH');
});

test('passes on why the daemon failed', async () => {
  writeFileSync(join(scratch, 'dbus-daemon'), '#!/bin/sh\necho out of luck >&2\nexit 1\n', { mode: 0o755 });
  await expect(PrivateBus.start({ env: { PATH: scratch } })).rejects.toThrow('ended with 1: out of luck');
});

test.each(['é <&,=%', 'long'.repeat(30)])('works with the temporary folder %j', async (name) => {
  const TMPDIR = join(scratch, name);
  mkdirSync(TMPDIR);
  const { owner, address } = await startOwner({ TMPDIR });
  expect(await listNames(address).finally(() => owner.stdin.end())).toContain('org.freedesktop.DBus');
  await once(owner, 'exit');
});

test.each(['exits', 'is killed'])('survives Ctrl-C, and ends when its owner %s', async (ending) => {
  const { owner, address } = await startOwner();
  const client = connect(socketOf(address)).resume();
  const closed = once(client, 'close');
  process.kill(-owner.pid!, 'SIGINT');
  await once(owner.stdout, 'data');
  expect(await listNames(address)).toContain('org.freedesktop.DBus');
  if (ending === 'exits') owner.stdin.end();
  else owner.kill('SIGKILL');
  await closed;
  await expect(listNames(address)).rejects.toThrow();
});
