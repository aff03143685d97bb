import { cpSync, existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Bus, ClientFactory } from '../../src/client';
import { useLan } from '../client/dispatch/desktop';
import { sendFile } from '../examples/salut-like-cm/exchanges';
import { User } from '../examples/salut-like-cm/user';
import type { Host } from '../lab';
import { ROOT } from '../support/project';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../support/released';

const SALUT_LIKE_CM = 'dist/examples/salut-like-cm/main.js';
const IRC_CM = 'examples/irc-cm/dist/main.js';

describeWithRelease('the released daemons', () => {
  const lan = useLan();
  let release: Awaited<ReturnType<typeof buildRelease>>;
  beforeAll(async () => (release = await buildRelease()), BUILD_TIMEOUT);

  test("the link-local one exchanges messages and files with today's", async () => {
    const [one, two] = await Promise.all([lan().addHost('one'), lan().addHost('two')]);
    const [ada, bob] = await Promise.all([User.online(one, 'ada', {}, release.daemon), User.online(two, 'bob')]);
    await Promise.all([ada.sees(bob.id), bob.sees(ada.id)]);
    await ada.send(bob.id, 'ping');
    expect(await bob.receives()).toMatchObject([{ content: 'ping' }]);
    await bob.send(ada.id, 'pong');
    expect(await ada.receives()).toMatchObject([{ content: 'pong' }]);

    await sendFile(ada, bob, 'from the release');
    await sendFile(bob, ada, 'to the release');
  });

  /** Runs the released `install`, then puts today's package where the release was. Returns the script's path. */
  async function installAndUpgrade(host: Host, script: string, args: string[]) {
    const folder = join(host.home, 'telepathy-ts');
    cpSync(release.root, folder, { recursive: true, verbatimSymlinks: true });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    await host.run([process.execPath, join(folder, script), 'install', ...args]);
    rmSync(folder, { recursive: true });
    symlinkSync(ROOT, folder);
    return join(folder, script);
  }

  const ada = { 'first-name': 'Ada', 'last-name': 'Lovelace', 'published-name': 'ada' };
  test.each([
    ['salut_like', SALUT_LIKE_CM, [], 'local-xmpp', ada],
    ['salut', SALUT_LIKE_CM, ['--name', 'salut'], 'local-xmpp', ada],
    ['irc', IRC_CM, [], 'irc', { account: 'ada', server: 'localhost' }],
  ])("the files that they installed as %s start today's", async (name, path, args, protocol, account) => {
    const host = await lan().addHost('here');
    const script = await installAndUpgrade(host, path, args);
    const managerFile = join(host.home, `.local/share/telepathy/managers/${name}.manager`);

    async function describeProtocol(...options: string[]) {
      const list = host.start([process.execPath, join(ROOT, 'dist/src/cli/main.js'), 'list', '--json', ...options]);
      await list.exited;
      const { source, protocols } = JSON.parse(list.stdout).find((each: { name: string }) => each.name === name);
      return { source, parameters: protocols[0].parameters as { name: string; required: boolean }[] };
    }
    const [filed, live] = [await describeProtocol(), await describeProtocol('--live')];
    expect([filed.source, live.source]).toEqual(['file', 'live']);
    expect(live.parameters).toEqual(expect.arrayContaining(filed.parameters));
    expect(filed.parameters).toEqual(expect.arrayContaining(live.parameters.filter(({ required }) => required)));

    const bus = await Bus.connect(host.bus.address);
    host.onClose(() => bus.close());
    const manager = await new ClientFactory(bus).connectionManager(name);
    const connection = await manager.protocol(protocol).requestConnection(account);
    expect(connection.busName).toContain(`.Connection.${name}.`);

    await host.run([process.execPath, script, 'uninstall', ...args]);
    expect(existsSync(managerFile)).toBe(false);
  });
});
