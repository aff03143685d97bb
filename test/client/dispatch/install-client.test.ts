import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { BusDaemon } from '../../../src/bus/standard-interfaces';
import { installClient, uninstallClient } from '../../../src/client';
import { describeWithPeers } from '../../lab';
import { chatWith, Desktop, ECHO, TestApprover, TestHandler, TestObserver, useLan } from './desktop';

/** A handler that greets with its argument if `register` is done, and an observer that only has to be started. */
const GREETER = `
const client = require(${JSON.stringify(resolve('dist/src/client/index.js'))});
const filters = [{ type: client.ChannelType.Text, target: client.HandleType.Contact }];
class Greeter extends client.Handler {
  name = 'Greeter';
  filters = filters;
  async handle({ channels }) {
    await this.factory.channelDispatcher();
    const late = new Promise((resolve) => setImmediate(resolve, 'register is still waiting'));
    await channels[0].send(await Promise.race([this.register().then(() => process.argv[2]), late]));
  }
}
class Watcher extends client.Observer {
  name = 'Watcher';
  filters = filters;
  observe() {}
}
client.Bus.connect().then(async (bus) => {
  const factory = new client.ClientFactory(bus);
  const [greeter, watcher] = [new Greeter(factory), new Watcher(factory)];
  if (process.argv[2] !== 'install') return (process.argv[2] === 'watch' ? watcher : greeter).register();
  await client.installClient(greeter, { args: ["it's $me"] });
  await client.installClient(watcher, { args: ['watch'] });
  await bus.close();
});
`;

describeWithPeers(['telepathy-mission-control-5'], 'installing a client', () => {
  const lan = useLan();

  test('Mission Control starts it for a channel that matches, and again after it has died', async () => {
    const desktop = await Desktop.start(lan(), 'echo-cm');
    const { factory, host } = desktop;
    const script = join(host.home, 'my greeter.js');
    writeFileSync(script, GREETER);
    await host.run([process.execPath, script, 'install']);
    const running = async () =>
      (await factory.bus.daemon.call(BusDaemon, 'ListNames', [])).filter((name) => /Greeter|Watcher/.test(name));

    const account = await (await factory.accountManager()).createAccount(ECHO);
    const connection = await account.connect();
    const dispatcher = await factory.channelDispatcher();
    expect(await running()).toEqual([]);
    for (const contact of ['bob', 'cat']) {
      await dispatcher.ensureChannel(account, chatWith(contact));
      const chat = await connection.ensureTextChannel({ contact });
      expect(await new Promise((heard) => chat.receive(({ text }) => heard(text)))).toContain("it's $me");
      expect(await running()).toHaveLength(2);
      await chat.destroy();
      await desktop.kill('org.freedesktop.Telepathy.Client.Greeter');
    }
  });

  test("the files describe each role, can be staged and removed, and never replace another program's", async () => {
    const { factory, host } = await Desktop.start(lan(), 'echo-cm');
    const where = { prefix: '/usr', destdir: host.home, exec: '/usr/bin/bot' };
    const handler = Object.assign(new TestHandler(factory), { bypassApproval: true, capabilities: ['org.example/x'] });
    const files = await installClient(handler, where);
    expect(files).toEqual([
      `${host.home}/usr/share/telepathy/clients/Handler.client`,
      `${host.home}/usr/share/dbus-1/services/org.freedesktop.Telepathy.Client.Handler.service`,
    ]);
    expect(readFileSync(files[0], 'utf8')).toMatch(/Requests;\n.*BypassApproval=true\n.*org.example\/x=true\n/s);
    expect(readFileSync(files[1], 'utf8')).toContain('\nExec=/usr/bin/bot\n');
    const described = async (client: TestApprover | TestObserver) =>
      readFileSync((await installClient(client, where))[0], 'utf8');
    expect(await described(new TestApprover(factory))).toMatch(/ApproverChannelFilter 0\]\n.*ChannelType s=.*Text\n/);
    expect(await described(Object.assign(new TestObserver(factory), { recover: true }))).toContain('Recover=true\n');

    expect([await uninstallClient(handler, where), await uninstallClient(handler, where)]).toEqual([files, []]);
    const unique = Object.assign(new TestHandler(factory), { unique: true });
    await expect(installClient(unique, where)).rejects.toThrow('it is unique');
    const odd = Object.assign(new TestHandler(factory), { capabilities: ['a\nb'] });
    await expect(installClient(odd, where)).rejects.toThrow('cannot be a key');
    writeFileSync(files[1], '[D-BUS Service]\n');
    await expect(installClient(handler, where)).rejects.toThrow('belongs to another program');
    await expect(uninstallClient(handler, where)).rejects.toThrow('belongs to another program');
    expect(files.map((file) => existsSync(file))).toEqual([false, true]);
  });
});
