import { resolve } from 'node:path';
import { Implementation } from '../../../src/bus/implementation';
import { pathOfName } from '../../../src/bus/names';
import { PrivateBus } from '../../../src/bus/private-bus';
import { BusDaemon } from '../../../src/bus/standard-interfaces';
import { Bus, ClientFactory, ConnectionManager, listManagers } from '../../../src/client';
import { dataFolders } from '../../../src/manager-file/data-folders';
import * as spec from '../../../src/spec';
import { MANAGER_PREFIX } from '../../../src/spec/well-known-names';
import { useDataFolders } from '../use-data-folders';

const { install, installService } = useDataFolders();
const ECHO = '[Protocol echo]\nparam-account=s required\n';
const BROKEN = '[Protocol echo]\nnonsense\n';

let daemon: PrivateBus, factory: ClientFactory;
beforeEach(async () => {
  installService('echo', `"${process.execPath}" "${resolve('dist/examples/echo-cm/main.js')}"`);
  installService('crash', '/bin/false');
  daemon = await PrivateBus.start({ env: { XDG_DATA_HOME: process.env.XDG_DATA_HOME } });
  factory = new ClientFactory(await Bus.connect(daemon.address));
});
afterEach(async () => {
  await factory.bus.close();
  await daemon.stop();
});

test('a manager that is read from its file starts only when it is needed', async () => {
  const file = install('echo', ECHO);
  const manager = await factory.connectionManager('echo');
  expect([manager.source, manager.file, await manager.isRunning()]).toEqual(['file', file, false]);
  const connection = await manager.protocol('echo').requestConnection({ account: 'me' });
  expect([(await connection.connect()).self.id, await manager.isRunning()]).toEqual(['me', true]);
});

test('activate starts the daemon, or says why not', async () => {
  install('echo', ECHO);
  install('crash', ECHO);
  await (await factory.connectionManager('echo')).activate();
  expect(await ConnectionManager.listRunning(factory)).toEqual(['echo']);
  await expect((await factory.connectionManager('crash')).activate()).rejects.toThrow('exited with status 1');
});

test('the first good file in the search order wins', async () => {
  const broken = install('echo', BROKEN, 'home');
  const file = install('echo', ECHO, 'first');
  install('echo', '[Protocol other]', 'second');
  const manager = await factory.connectionManager('echo');
  expect([manager.file, manager.problems]).toEqual([file, [expect.stringContaining(`${broken}:2: `)]]);
  expect(dataFolders({ HOME: '/h', XDG_DATA_HOME: '', XDG_DATA_DIRS: '' })).toEqual([
    '/h/.local/share',
    '/usr/local/share',
    '/usr/share',
  ]);
});

test('without a good file the daemon is asked, and if that fails too the error names the file', async () => {
  install('echo', BROKEN);
  const manager = await factory.connectionManager('echo');
  expect([manager.source, manager.file, manager.problems.length]).toEqual(['live', undefined, 1]);
  expect(manager.protocol('echo').channelClasses).toMatchObject([{ type: spec.ChannelTypeText.name }]);
  const file = install('crash', BROKEN);
  await expect(factory.connectionManager('crash')).rejects.toThrow(`${file}:2: `);
});

test('a manager with no properties is read through its methods', async () => {
  const { ListProtocols, GetParameters } = spec.ConnectionManager.methods;
  const Old = { ...spec.ConnectionManager, methods: { ListProtocols, GetParameters }, properties: {} };
  const old = new Implementation(Old, {
    ListProtocols: () => ['talk', 'not valid'],
    GetParameters: () => [['password', 0, 's', new spec.Variant('s', '')]],
  });
  factory.bus.export(pathOfName(`${MANAGER_PREFIX}old`), [old]);
  await factory.bus.requestName(`${MANAGER_PREFIX}old`);
  const manager = await factory.connectionManager('old');
  expect([...manager.protocols.keys()]).toEqual(['talk']);
  expect(manager.protocol('talk').parameters.get('password')?.secret).toBe(true);
});

test('a bad name never reaches the file system', async () => {
  await expect(factory.connectionManager('../echo')).rejects.toThrow('not a valid connection manager name');
  expect(['a_1', '1a', 'a-b', ''].map(ConnectionManager.isValidName)).toEqual([true, false, false, false]);
  expect(['a-1', 'a_b'].map(ConnectionManager.isValidProtocolName)).toEqual([true, false]);
});

test('the list joins files and the bus, and no failure hides another manager', async () => {
  install('filed', ECHO, 'second');
  install('my-cm', ECHO);
  install('.#filed', BROKEN);
  install('folder.manager/x', ECHO);
  expect(await listManagers(factory)).toMatchObject([
    { name: 'crash', activatable: true, protocols: [], problems: [expect.stringContaining('exited')] },
    { name: 'echo', running: false, source: 'live', protocols: [{ name: 'echo' }], problems: [] },
    { name: 'filed', activatable: false, source: 'file', protocols: [{ name: 'echo' }] },
    { name: 'folder', problems: [expect.stringContaining('not a regular file')] },
    { name: 'my-cm', problems: [expect.stringContaining('not a valid connection manager name')] },
  ]);
  expect(await ConnectionManager.listRunning(factory)).toEqual(['echo']);
});

test('the proxy tells each time that its daemon starts and exits', async () => {
  install('echo', ECHO);
  const manager = await factory.connectionManager('echo');
  const events: string[] = [];
  for (const event of ['started', 'exited'] as const) manager.on(event, () => events.push(event));
  for (let run = 0; run < 2; run++) {
    await manager.activate();
    const exited = manager.once('exited');
    process.kill(await factory.bus.daemon.call(BusDaemon, 'GetConnectionUnixProcessID', [manager.busName]));
    await exited;
  }
  expect([events, manager.invalidated]).toEqual([['started', 'exited', 'started', 'exited'], undefined]);
});

test('it can be told to read a given file or to ask the daemon, and a failure changes nothing', async () => {
  install('echo', ECHO);
  const file = install('draft', `${ECHO}param-draft=b\n[Protocol extra]\n`);
  const manager = await factory.connectionManager('echo', { file });
  const [echo, extra] = [manager.protocol('echo'), manager.protocol('extra')];
  const sources: string[] = [];
  manager.on('introspected', (source) => sources.push(source));

  const broken = install('broken', BROKEN);
  await expect(factory.connectionManager('echo', { file: broken })).rejects.toThrow(`${broken}:2: `);
  await expect(factory.connectionManager('echo', { file: `${file}.absent` })).rejects.toThrow('.absent');
  await expect(factory.connectionManager('echo', { file, live: true })).rejects.toThrow('not both');
  expect([manager.file, echo.parameters.has('draft'), await manager.isRunning()]).toEqual([file, true, false]);

  expect(await factory.connectionManager('echo', { live: true })).toBe(manager);
  expect([sources, manager.file, echo.parameters.has('draft')]).toEqual([['live'], undefined, false]);
  expect([echo.invalidated, extra.invalidated]).toMatchObject([undefined, { code: 'ObjectRemoved' }]);
});

test.each([
  ['Param-Port=q', 'param-Port'],
  ['DEFAULT-account=me', 'default-account'],
  ['Status-away=3', 'status-away'],
  ['englishname=Echo', 'EnglishName'],
  ['[protocol other]', '[Protocol other]'],
])('%s gets a warning that suggests %s', async (line, meant) => {
  const file = install('echo', `${ECHO}${line}\nX-Unknown=1\n`);
  const { problems } = await factory.connectionManager('echo');
  expect(problems).toEqual([expect.stringContaining(`${file}:3: `)]);
  expect(problems[0].split('so write ')[1]).toContain(meant);
});
