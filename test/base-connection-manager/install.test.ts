import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Bus } from '../../src';
import { pathOfName } from '../../src/bus/names';
import { PrivateBus } from '../../src/bus/private-bus';
import { RemoteObject } from '../../src/bus/remote-object';
import { ConnectionManager } from '../../src/spec';
import { ROOT, useProject } from '../support/project';

const NAME = 'org.freedesktop.Telepathy.ConnectionManager.echo';
const SERVICE = `dbus-1/services/${NAME}.service`;
const project = useProject();
const XDG_DATA_HOME = join(project.folder, 'data');
const built = readFileSync(join(ROOT, 'dist/examples/echo-cm/main.js'), 'utf8');
const script = project.write('main.js', built);
project.write('source.ts', readFileSync(join(ROOT, 'examples/echo-cm/main.ts'), 'utf8'));

const run = (args, env = {}) => project.node(args, { XDG_DATA_HOME, ...env });
const execIn = (data) => /^Exec=(.*)$/m.exec(readFileSync(join(data, SERVICE), 'utf8'))[1];
afterEach(() => rmSync(XDG_DATA_HOME, { recursive: true, force: true }));

async function expectBusToStartIt() {
  const daemon = await PrivateBus.start({ env: { XDG_DATA_HOME } });
  const bus = await Bus.connect(daemon.address);
  try {
    const manager = new RemoteObject(bus, NAME, pathOfName(NAME));
    expect(await manager.call(ConnectionManager, 'ListProtocols', [])).toEqual(['echo']);
  } finally {
    await bus.close();
    await daemon.stop();
  }
}

describe('for a packager', () => {
  const stage = join(project.folder, 'stage');
  const staged = ['--destdir', 'stage', '--prefix', '/usr'];
  afterEach(() => rmSync(stage, { recursive: true, force: true }));

  test('--destdir stages the files, leaves the bus alone, and stays out of Exec', async () => {
    const inStage = project.write('stage/usr/lib/echo/main.js', built);
    const noBus = { DBUS_SESSION_BUS_ADDRESS: `unix:path=${stage}/none` };
    const files = ['telepathy/managers/echo.manager', SERVICE].map((file) => join(stage, 'usr/share', file));
    const report = (verb) => ({ status: 0, output: files.map((file) => `${verb} ${file}\n`).join('') });
    expect(await run([inStage, 'install', ...staged], noBus)).toEqual(report('Wrote'));
    expect(execIn(join(stage, 'usr/share')).replaceAll("'", '')).toBe(`${process.execPath} /usr/lib/echo/main.js`);
    expect(await run([inStage, 'uninstall', ...staged], noBus)).toEqual(report('Removed'));
  });

  test('--exec is the command, and --name still reaches it', async () => {
    await run([script, 'install', ...staged, '--exec', "'/opt/an echo' --debug", '--name', 'parrot']);
    const service = readFileSync(join(stage, 'usr/share', SERVICE.replace('echo', 'parrot')), 'utf8');
    expect(service).toContain("\nExec='/opt/an echo' --debug --name parrot\n");
  });

  test.each([
    [['--destdir=stage'], 'goes with install'],
    [['uninstall', '--exec=/bin/true'], 'goes with install'],
    [['install', '--exec='], 'absolute'],
    [['install', '--exec=./echo'], 'absolute'],
    [['install', '--destdir=stage', '--prefix=usr'], 'absolute'],
  ])('%j is refused', async (args, text) => {
    expect(await run([script, ...args])).toEqual({ status: 2, output: expect.stringContaining(text) });
    expect([stage, XDG_DATA_HOME].filter(existsSync)).toEqual([]);
  });
});

describe('under a loader', () => {
  project.write('a loader.js', 'globalThis.loaded = true;');
  project.write('needy.js', `if (!globalThis.loaded) throw new Error('no loader'); require('./main.js');`);

  test.each([
    ['tsx', [require.resolve('tsx/cli'), 'source.ts'], {}],
    ['--import tsx', ['--import', 'tsx', 'source.ts'], {}],
    ['a relative --require', ['-r', './a loader.js', 'needy'], {}],
    ['NODE_OPTIONS', ['needy.js'], { NODE_OPTIONS: '--no-warnings --require "./a loader.js"' }],
  ])('the bus starts what was installed with %s', async (_, args, env) => {
    expect(await run([...args, 'install'], env)).toMatchObject({ status: 0 });
    await expectBusToStartIt();
  });

  test('options that it can do without are left out', async () => {
    await run(['--trace-warnings', script, 'install'], { NODE_OPTIONS: '--require "./a loader.js"' });
    expect(execIn(XDG_DATA_HOME)).not.toMatch(/--trace|loader/);
  });

  test('a command that would not start is refused, with the reason', async () => {
    mkdirSync(join(project.folder, 'only-here'));
    project.write('local.js', `globalThis.loaded = require('node:fs').existsSync('only-here');`);
    const { status, output } = await run(['-r', './local.js', 'needy.js', 'install']);
    expect([status, output]).toEqual([1, expect.stringMatching(/give --exec.*no loader/s)]);
    expect(existsSync(XDG_DATA_HOME)).toBe(false);
  });
});
