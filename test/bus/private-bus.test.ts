import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { buildSync } from 'esbuild';
import { PrivateBus, type PrivateBusOptions } from '../../src/bus/private-bus';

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
  const contents = `import { PrivateBus } from '../../src/bus/private-bus';
    process.on('SIGINT', () => console.log('interrupted')).stdin.resume();
    PrivateBus.start().then((bus) => console.log(bus.address));`;
  buildSync({
    stdin: { contents, resolveDir: __dirname },
    bundle: true,
    platform: 'node',
    outfile: join(scratch, 'owner.js'),
  });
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

describe('services', () => {
  function install(folder: string, name: string, file = `${name}.service`) {
    const services = join(scratch, folder, 'dbus-1/services');
    mkdirSync(services, { recursive: true });
    writeFileSync(join(services, file), `[D-BUS Service]\nName=${name}\nExec=/bin/true\n`);
    return join(scratch, folder);
  }

  async function activatable(options: PrivateBusOptions) {
    const bus = await PrivateBus.start(options);
    const reply = await listNames(bus.address, 'ListActivatableNames').finally(() => bus.stop());
    return [...reply.matchAll(/"(.*)"/g)].map(([, name]) => name).filter((name) => name !== 'org.freedesktop.DBus');
  }

  test('it sees none that are installed', async () => {
    install('.local/share', 'a.Own');
    expect(await activatable({ env: { HOME: scratch, XDG_DATA_DIRS: install('system', 'a.Shared') } })).toEqual([]);
  });

  test('it sees those under the XDG_DATA_HOME that it is given', async () => {
    expect(await activatable({ env: { XDG_DATA_HOME: install('<R&D>', 'a.B') } })).toEqual(['a.B']);
  });

  test('it sees those that are named, whatever their files are called, or all', async () => {
    install('system', 'a.Other');
    const env = { XDG_DATA_DIRS: install('system', 'a.Named', 'named.service') };
    expect(await activatable({ env, services: ['a.Named'] })).toEqual(['a.Named']);
    expect(await activatable({ env, services: 'all' })).toEqual(expect.arrayContaining(['a.Named', 'a.Other']));
  });

  test('it says that a named one is missing', async () => {
    await expect(PrivateBus.start({ services: ['a.Missing'] })).rejects.toThrow('a.Missing is not installed');
  });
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
