import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Bus } from '../../src';
import { pathOfName } from '../../src/bus/names';
import { PrivateBus } from '../../src/bus/private-bus';
import { RemoteObject } from '../../src/bus/remote-object';
import { ConnectionManager } from '../../src/spec';
import { ROOT, useProject } from '../support/project';

const NAME = 'org.freedesktop.Telepathy.ConnectionManager.echo';
const project = useProject();
const echo = readFileSync(join(ROOT, 'examples/echo-cm/main.ts'), 'utf8');
project.write('src/main.ts', echo.replace('new EchoManager()', "$&, { version: '1.2.3' }"));

/** It has no node_modules and no package.json. */
const elsewhere = mkdtempSync(join(tmpdir(), 'bundles-'));
afterAll(() => rmSync(elsewhere, { recursive: true }));

beforeAll(() => {
  const [, commands] = /```sh\n(npx esbuild.*?)```/s.exec(readFileSync(join(ROOT, 'docs/packaging.md'), 'utf8'));
  const env = { ...process.env, PATH: `${join(ROOT, 'node_modules/.bin')}:${process.env.PATH}` };
  execFileSync('sh', ['-ec', commands.replaceAll('npx ', '')], { cwd: project.folder, env, stdio: 'pipe' });
});

test.each(['my-cm.cjs', 'my-cm.mjs'])('%s knows its version, installs, and is started by the bus', async (file) => {
  const bundle = join(elsewhere, file);
  cpSync(join(project.folder, file), bundle);
  const env = { XDG_DATA_HOME: join(elsewhere, `${file}.data`) };
  expect(await project.node([bundle, '--version'])).toEqual({ status: 0, output: '1.2.3\n' });
  expect(await project.node([bundle, 'install'], env)).toMatchObject({ status: 0 });

  const daemon = await PrivateBus.start({ env });
  const bus = await Bus.connect(daemon.address);
  try {
    const manager = new RemoteObject(bus, NAME, pathOfName(NAME));
    expect(await manager.call(ConnectionManager, 'ListProtocols', [])).toEqual(['echo']);
  } finally {
    await bus.close();
    await daemon.stop();
  }
});

test.each([
  ['the package', join(ROOT, 'dist/examples/echo-cm/main.js')],
  ['a command', join(ROOT, 'examples/irc-cm/dist/main.js')],
  ["an author's CommonJS bundle", 'my-cm.cjs'],
  ["an author's ES bundle", 'my-cm.mjs'],
])('%s finds dbus-next for an unusual address', async (_, script) => {
  const env = { DBUS_SESSION_BUS_ADDRESS: 'nonsense:a=b' };
  expect(await project.node([script], env)).toEqual({ status: 1, output: expect.stringMatching(/unknown address/i) });
});
